"""The optimiser, the Laplace approximation of the posterior, and empirical Bayes for the widths of the priors."""
