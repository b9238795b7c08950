"""Vector lanes, elementary functions, random numbers and compiling: the only importer of numba.

A kernel is written with `lanes`, `blocks`, `elementary`, `random`, `roots` and `compiling`. These are plain Python
over NumPy, and do not import numba. `linking` finds all that a kernel reaches.

The rest is loaded when a kernel is first compiled. `machine_code` drives numba, through `numba_internals`.
`instructions` is the compiled form of `lanes`, `tiles` that of `blocks`, and `series` that of `elementary`.
"""
