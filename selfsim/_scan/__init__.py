"""Many series at once: the same members and the same judge, with a row in place of each point."""
