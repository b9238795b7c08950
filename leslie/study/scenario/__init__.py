"""A scenario, checked and run into a typed result."""
