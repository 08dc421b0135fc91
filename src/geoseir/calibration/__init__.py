"""The surrogate, its fit, and the fit's correction on the full model."""
