"""One formula with the series of both ends: its equations, its scale, and the family."""
