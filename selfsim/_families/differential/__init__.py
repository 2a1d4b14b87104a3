"""Differential approximants."""
