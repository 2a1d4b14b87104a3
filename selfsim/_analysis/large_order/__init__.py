"""How the late coefficients grow: the estimate, and the check of a given law."""
