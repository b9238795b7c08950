"""A year of a life history's projection, as a row of named steps. `kernel.py` is the loop that calls them.

    density sets S0 → the year's rates and deviations → the harvest rule gives F → observe → advance

`tests/reference.py` has the same steps under the same names, in plain NumPy.
"""
