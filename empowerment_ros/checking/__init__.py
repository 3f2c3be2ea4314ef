"""From what a robot publishes while it is moved by hand, to the settings that drive it."""
