"""A formula as text, LaTeX or source code; tables and pictures."""
