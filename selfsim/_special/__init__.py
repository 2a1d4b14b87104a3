"""Functions that numpy lacks, each with its numerics, derivative and code."""
