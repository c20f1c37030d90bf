"""Dates and times, which labels and cells hold as ISO text."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6}(?P<finer>\d*))?)?(Z|[+-].+)?)?")


def is_temporal(value: object) -> bool:
    """Whether this is a date, a time or a duration."""
    return isinstance(value, date | time | timedelta | np.datetime64 | np.timedelta64)


def plain_value(value: Any) -> Any:
    """A date as ISO text, or NaN if it is missing, and a NumPy scalar as Python's own."""
    if isinstance(value, np.timedelta64):  # whose item() may be a bare count of nanoseconds
        value = value.astype("timedelta64[us]").item()
        return np.nan if value is None else value
    if isinstance(value, np.datetime64):
        if np.isnat(value):
            return np.nan
        coarse = value.astype("datetime64[us]")
        is_fine = np.datetime_data(value.dtype)[0] in ("ns", "ps", "fs", "as")
        if coarse != value:  # Python's own times stop at microseconds
            return str(value)
        value = coarse.item() if is_fine else value.item()
    if isinstance(value, date | time):
        return value.isoformat() if value == value else np.nan
    return value.item() if isinstance(value, np.generic) else value


def instant(text: str) -> tuple[datetime, str] | None:
    """What all ISO spellings of one moment share. Without a zone, it is taken as UTC."""
    found = _ISO.fullmatch(text)
    if found is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC), (found["finer"] or "").rstrip("0")
