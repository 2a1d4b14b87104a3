"""The singular points of a function, from its series."""
