"""The filled cells of a workbook, with a module for each format.

Calamine reads every format, but tells neither an error from an empty cell nor a percentage from a plain number, and it
allots memory to every empty cell up to the farthest stray one. So it is given only what nothing else here opens.
"""
