"""The one place that turns a typed result into JSON, tables and NetCDF, and that reads a stored summary back."""
