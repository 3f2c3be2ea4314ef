"""The Python interface: the objects that the nodes use, for a loop of the user's own."""
