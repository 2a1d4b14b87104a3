"""Series with terms x**p log(x)**k."""
