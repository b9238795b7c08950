"""The state-space fit to catch and indices: its priors, its likelihood, its sampler and its diagnostics."""
