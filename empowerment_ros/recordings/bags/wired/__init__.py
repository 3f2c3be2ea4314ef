"""Bags of a robot's own topics, read as the live run would have, given that run's parameters."""
