"""Exact decimals, fields, polynomials, roots and size limits."""
