"""Batch shapes and labels, vector lanes, threads and root finding. No biology."""
