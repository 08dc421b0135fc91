"""From inputs to people."""
