"""The true systems, one a file, and the description of a body that agents may see."""
