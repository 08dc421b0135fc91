"""The kinds of observation. Each class owns its data, its parameters, its prediction and its likelihood."""
