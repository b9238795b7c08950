"""Errors and notices, checks, batches and labels, Dask and threads. No biology."""
