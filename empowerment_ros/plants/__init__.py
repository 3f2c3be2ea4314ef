"""The true systems, one a file. No agent and no learned model may import them."""
