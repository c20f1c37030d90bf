"""From a table to a study: which run each row is, and what it says of that run."""
