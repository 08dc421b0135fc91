"""The fitted parameters. Each class declares one, with its prior, its label, its effect and its field in the engine."""
