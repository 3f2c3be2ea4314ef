"""The route planner and the observer. They know nothing of empowerment."""
