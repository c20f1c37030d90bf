"""The public functions, and the steps that several of them share."""
