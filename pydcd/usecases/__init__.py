"""Use cases: build, convert, optimise, measure and plan."""
