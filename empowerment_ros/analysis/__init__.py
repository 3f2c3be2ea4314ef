"""Inspecting and analysing a log."""
