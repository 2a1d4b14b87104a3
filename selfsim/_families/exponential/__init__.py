"""The paper's own constructions: towers, roots, crossovers, the cascade and stability."""
