"""Vector lanes, elementary functions, random numbers and compiling: the only importer of numba."""
