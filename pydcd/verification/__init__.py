"""Verification of any table against Definition 1 of the paper."""
