"""Engines that choose D1 and find the orders of its runs that satisfy a coupling."""
