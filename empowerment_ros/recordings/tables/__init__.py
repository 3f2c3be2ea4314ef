"""Text logs as people save them."""
