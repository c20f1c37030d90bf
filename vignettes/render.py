"""Runs the vignettes."""
