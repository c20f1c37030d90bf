"""The package's version, which every design records."""

__version__ = "0.6.0"
