"""What the Snakefile needs to know: targets, inputs, what makes a stage stale, and resources."""
