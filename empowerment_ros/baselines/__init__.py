"""Agents that are told a goal, to compare with."""
