"""Exact search with the CaDiCaL SAT solver, within a budget that does not depend on the clock."""
