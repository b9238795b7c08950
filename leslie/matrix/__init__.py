"""Build the matrix, find λ, solve for an unknown rate, and analyse any projection matrix."""
