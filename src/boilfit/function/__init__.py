"""A template as a fast Python function of a fluid and a state."""
