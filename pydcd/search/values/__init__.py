"""Annealing the values themselves, for runs in a region and for added runs.

In each round one kernel draws many moves, Python checks them against the constraints in one call,
and another kernel accepts some. No kernel knows a constraint.
"""
