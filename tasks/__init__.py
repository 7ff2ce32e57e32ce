"""The sweep: spec and presets, one trial, the Ray runner, the Parquet store."""
