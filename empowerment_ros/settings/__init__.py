"""Parameters, parameter files and scenarios."""
