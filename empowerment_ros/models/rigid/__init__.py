"""A Gaussian process whose kernel is rigid-body mechanics."""
