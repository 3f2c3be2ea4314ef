"""Scenarios, their settings, and the runs made from them."""
