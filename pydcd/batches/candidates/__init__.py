"""Batches whose runs take their quantities, or some of them, from the rows of a table."""
