"""Notices a robot that is not as it was described, or no longer is."""
