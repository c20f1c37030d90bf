"""Opening designs of earlier releases: documents of versions 1 and 2, and pickles."""
