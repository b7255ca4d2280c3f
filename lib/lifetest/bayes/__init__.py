"""Bayesian inference under gamma priors."""
