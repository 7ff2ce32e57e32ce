"""The statistics that every mode is built from. `docs/statistics.md` gives the formulas.

From data to answers: `data` validates and `observations` screens; `separation` unmixes under a
`noise` model; `likelihood` and `optimize` fit the rows on a support; `selection` chooses the
support; `intervals` and `posterior` say how sure the result is; `diagnostics` test the model.
"""
