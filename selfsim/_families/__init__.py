"""One file a family, each a function from a series to an approximant."""
