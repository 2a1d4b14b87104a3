"""Errors, warnings, and what every public call does on entry."""
