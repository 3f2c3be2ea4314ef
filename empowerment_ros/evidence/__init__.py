"""What the numbers in a log show of their own meaning. Nothing here knows a title or a format."""
