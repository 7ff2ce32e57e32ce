"""Data frames of results in; summaries, tables, figures and the report out."""
