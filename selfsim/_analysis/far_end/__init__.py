"""The power law at the far end, estimated from the series."""
