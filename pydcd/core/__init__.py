"""Foundations: factors, couplings, tables and the design itself."""
