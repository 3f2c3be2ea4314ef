"""Recursive rigid-body dynamics, for any tree of hinges and slides."""
