"""The `empowerment` command: arguments in, one call, text out."""
