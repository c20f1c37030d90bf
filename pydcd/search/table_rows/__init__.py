"""Choosing the rows of a table that represent it, by their energy distance from it."""
