"""A table of candidates: joint draws or real cases, whose rows are all that runs may take."""
