"""A factor on a correlation, made of a few terms that fade away from the data."""
