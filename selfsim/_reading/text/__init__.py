"""Sums and lists: typed, in LaTeX, or printed by other programs."""
