"""A group is a function that measures a few rows of the table."""
