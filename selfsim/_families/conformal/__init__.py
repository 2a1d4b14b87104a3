"""Borel summation with a conformal map."""
