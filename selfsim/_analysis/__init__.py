"""Compare the families on one series, choose among them, and estimate the error."""
