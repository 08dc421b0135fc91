"""Trials of the whole method on synthetic epidemics, whose true sizes and true effects of measures are known."""
