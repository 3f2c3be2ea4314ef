"""The paper's results, each measured and set beside what it prints."""
