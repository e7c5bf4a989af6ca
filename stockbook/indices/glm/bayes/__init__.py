"""The delta-GLM sampled by NUTS, with random effects and the user's priors."""
