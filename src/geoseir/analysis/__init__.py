"""Ensembles, validation, forecasts, scenario comparison and policy search."""
