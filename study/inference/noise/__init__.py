"""The law of a noise, learnt from its residuals: its score for fitting, and its density."""
