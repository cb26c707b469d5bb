"""Kriging with more than the values: drifts, co-variables, gradients, priors, noise, domains and kernels."""
