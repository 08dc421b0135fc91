"""From a study to the engine's arrays, and from its events to counts."""
