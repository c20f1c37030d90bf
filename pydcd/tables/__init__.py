"""What a table means to a study: its runs, results, inputs or candidates. `io` knows formats."""
