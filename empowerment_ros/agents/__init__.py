"""Agents: a state in, a decision out."""
