"""From the files and tables that jobs leave, to a study's results and statuses."""
