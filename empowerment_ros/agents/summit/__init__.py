"""The summit agent: find the most empowered state that can be held, and plan a way there."""
