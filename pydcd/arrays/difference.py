"""Difference matrices: any two columns differ by every level equally often.

Adding each level in turn to the rows of one gives an orthogonal array whose windows of s runs
are all complete, which is what a marginally coupled design needs.
"""

from functools import cache

import numpy as np

from pydcd.arrays.fields import add, field, is_prime_power, prime_factors
from pydcd.core.types import Ints

_LARGEST_ORDER = 512


def difference_matrix(rows: int, columns: int, s: int) -> Ints | None:
    """A matrix of this shape, stacked from square ones, or None if none is known here."""
    orders = [n for n in range(columns, min(rows, _LARGEST_ORDER) + 1) if _square(n, s) is not None]
    last_order = {0: 0}
    for height in range(1, rows + 1) if orders else ():
        if order := next((n for n in reversed(orders) if height - n in last_order), None):
            last_order[height] = order
    if rows not in last_order:
        return None
    stack = []
    while rows:
        stack.append(np.asarray(_square(last_order[rows], s))[:, :columns])
        rows -= last_order[rows]
    return np.vstack(stack)


@cache
def _square(order: int, s: int) -> Ints | None:
    if order % s or not is_prime_power(s):
        return None
    if is_prime_power(order):
        elements = np.arange(order)
        return field(order).multiply(elements[:, None], elements) % s
    if s == 2 and order % 4 == 0 and is_prime_power(order - 1):
        return _paley(order - 1)
    if order == 2 * s:
        return _quadratic(s)
    for part in range(s, order // s + 1, s):
        if order % part == 0:
            left, right = _square(part, s), _square(order // part, s)
            if left is not None and right is not None:
                return add(left[:, None, :, None], right[None, :, None, :], s).reshape(order, order)
    return None


def _paley(prime_power: int) -> Ints:
    """Paley's Hadamard matrix, in zeros and ones."""
    gf, elements = field(prime_power), np.arange(prime_power)
    is_square = np.isin(gf.subtract(elements[:, None], elements), gf.multiply(elements, elements))
    return np.pad(is_square.astype(np.int64), ((1, 0), (1, 0)))


def _quadratic(s: int) -> Ints:
    """The matrix of order 2s for an odd prime power, from four quadratic forms."""
    gf = field(s)
    x, y = np.arange(s)[:, None], np.arange(s)[None, :]
    xy, non_square = gf.multiply(x, y), gf.generator
    quarter = gf.divide(gf.multiply(x, x), 4 % prime_factors(s)[0])
    lower = gf.subtract(gf.subtract(xy, gf.multiply(y, y)), quarter)
    upper = [gf.add(xy, quarter), gf.add(xy, gf.multiply(quarter, non_square))]
    return np.block([upper, [lower, gf.divide(lower, non_square)]])
