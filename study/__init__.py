"""The science: models, ICA, the equivalence class, samplers, policies, the designer, FVS."""
