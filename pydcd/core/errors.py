"""The name under which release 1's pickles hold the error classes."""

from pydcd.common.errors import *  # noqa: F403
