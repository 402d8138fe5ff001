"""Short rules: a base level, plus constants times products of a few ramps and categories."""
