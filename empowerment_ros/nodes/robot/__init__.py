"""The robot node, and its topics."""
