"""Results that lie far from all others: codes for failure, such as -9999, and other outliers."""

import re

import numpy as np

from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import listing, numbered_runs

_FEWEST_VALUES = 6  # among which an outlier can be told
_FAR = 5  # times the range of the other results
_MOST_CODES = 5
# Minus one; repeated digits, as in -999.25; high powers of ten; the ends of number types.
_CODE = re.compile(
    r"-1|-999\.25|-?(9{2,}(\.9+)?|8{4,}|7{4,}|9\.9+e\+\d+|9\.9692\d*e\+36)"
    r"|-?(10{6,}|1e\+\d+)|-10{3,}"
    r"|-?(3276[78]|65535|214748364[78]|4294967295|9\.22337\d*e\+18)"
    r"|-?(3\.4(028\d*)?e\+38|1\.79769\d*e\+308)"
)


def find_coded_runs(results: Floats) -> Bools:
    """Which results, NaN for none, are a usual code for failure and far from all others."""
    distinct = np.unique(results[np.isfinite(results)])
    ends = np.union1d(distinct[:_MOST_CODES], distinct[-_MOST_CODES:])
    codes = [x for x in ends.tolist() if _CODE.fullmatch(f"{x:.15g}") or _CODE.fullmatch(f"{x:g}")]
    # A true result may look like a code, so those nearest to the rest are given back first.
    while codes and len(rest := np.setdiff1d(distinct, codes)) > 1:
        near = [code for code in codes if not _is_far(code, rest)]
        if not near:
            return np.isin(results, codes)
        codes = [code for code in codes if code not in near]
    return np.zeros(len(results), dtype=bool)


def describe_odd_results(name: str, numbers: Ints, results: Floats) -> list[str]:
    """Name the runs that are left out for their code, and far ones that are fitted all the same."""
    is_coded = find_coded_runs(results)
    distinct = np.unique(results[np.isfinite(results) & ~is_coded])
    rest = _find_bulk(distinct) if len(distinct) >= _FEWEST_VALUES else distinct
    is_outlier = np.isin(results, np.setdiff1d(distinct, rest))

    def name_runs(rows: Bools) -> str:
        values = listing((f"{x:g}" for x in np.unique(results[rows])), 3)
        return f"{name} is {values} for {numbered_runs(numbers[rows])}, far from all other runs"

    remarks = []
    if is_coded.any():
        remarks.append(
            f"{name_runs(is_coded)}. That is taken as a code for failure, and such runs are "
            "left out."
        )
    if is_outlier.any():
        remarks.append(
            f"{name_runs(is_outlier)} ({rest[0]:.4g} to {rest[-1]:.4g}). That is no usual code for "
            "failure, so it is fitted. If the run went wrong, mark it as failed."
        )
    return remarks


def _is_far(code: float, rest: Floats) -> bool:
    """Whether a value stands apart from these sorted results."""
    if code > rest[-1]:
        code, rest = -code, -rest[::-1]
    if code < 0 <= rest[0]:  # another sign is a gap in itself, if the rest crowd at that end
        return bool(rest[0] - code > _FAR * (rest[max(len(rest) // 4, 1)] - rest[0]))
    return code < rest[0] and _stands_apart(np.append(code, rest), 1, len(rest) + 1)


def _find_bulk(distinct: Floats) -> Floats:
    """Sorted results, without the few that a wide gap parts from them at either end or both."""
    gaps = np.diff(distinct)
    middle = len(gaps) // 2
    low = int(gaps[:middle].argmax()) + 1
    high = middle + int(gaps[middle:].argmax()) + 1
    for start, stop in ((low, high), (low, len(distinct)), (0, high)):
        if 5 * (stop - start) >= 4 * len(distinct) and _stands_apart(distinct, start, stop):
            return distinct[start:stop]
    return distinct


def _stands_apart(distinct: Floats, start: int, stop: int) -> bool:
    """Whether the sorted results before `start`, and from `stop` on, are far from those between."""
    cuts = [cut - 1 for cut in (start, stop) if 0 < cut < len(distinct)]
    is_far = np.diff(distinct / _FAR)[cuts] > np.ptp(distinct[start:stop])
    if distinct[0] > 0 or distinct[-1] < 0:  # a long tail is no outlier on the log scale
        logs = np.log(np.abs(distinct))
        is_far &= np.abs(np.diff(logs)[cuts]) > np.ptp(logs[start:stop]) / 2
    return bool(is_far.all())
