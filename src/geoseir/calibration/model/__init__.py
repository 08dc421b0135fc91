"""The surrogate: a renewal model in JAX, with its parameters and their priors."""
