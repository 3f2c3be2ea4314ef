"""The one stage that holds a reading of any log against the log's own numbers."""
