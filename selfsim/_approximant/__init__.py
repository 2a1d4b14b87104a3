"""The immutable, callable object that users hold."""
