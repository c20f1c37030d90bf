"""The record of how a design was made. It is JSON text, so that it cannot change in place."""

import json
from collections.abc import Mapping
from typing import Any

from pydcd.common.version import __version__

_OF_ITS_MOMENT = ("trace", "start", "coupled", "slices")


def make_record(method: str, options: Mapping[str, Any], seed: int, **more: Any) -> str:
    """A new record."""
    fields = {"method": method, "options": options, "seed": seed, "version": __version__}
    return json.dumps(fields | more)


def noting(record: str, **more: Any) -> str:
    """A record with further entries."""
    return json.dumps(json.loads(record) | more)


def summary_of(record: str) -> dict[str, Any]:
    """A record as the start of a later one."""
    return {key: value for key, value in json.loads(record).items() if key not in _OF_ITS_MOMENT}
