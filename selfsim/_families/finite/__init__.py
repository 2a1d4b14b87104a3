"""A law at a finite point."""
