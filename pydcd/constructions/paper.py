"""Constructions 1, 2 and 3. Names follow the paper; `blocks` is its lambda."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pydcd.arrays import count_levels, expand, read_levels
from pydcd.combinatorics.algebra.orthogonal import (
    max_columns,
    orthogonal_array,
    sort_by_last_column,
)
from pydcd.common.arguments import resolve_seed, whole_number
from pydcd.common.errors import ImpossibleDesignError, InputError, UndecidedDesignError
from pydcd.common.limits import check_cells
from pydcd.common.types import Ints, Rng, Seed
from pydcd.common.wording import first_position
from pydcd.constructions.ingredients import (
    choose_permutations,
    read_integers,
    read_orthogonal_array,
)
from pydcd.core.argument_types import IntegersLike, TableLike
from pydcd.core.coupling import Coupling
from pydcd.core.design import Design
from pydcd.core.factors import is_listlike, parse_factors
from pydcd.core.inputs import Inputs
from pydcd.core.quantities import UNIT_RANGE, Quantity
from pydcd.core.record import Record
from pydcd.core.runs import Runs
from pydcd.core.study import Study


def construction1(
    s: int,
    q: int,
    p: int,
    blocks: int = 1,
    *,
    arrays: TableLike | Sequence[TableLike] | None = None,
    v: IntegersLike | None = None,
    w: IntegersLike | None = None,
    expansion: IntegersLike | None = None,
    seed: Seed = None,
) -> Design:
    """A DCD(blocks * s^2, s^q, p) from a stack of orthogonal arrays.

    Parameters
    ----------
    s, q, p, blocks : int
        The levels, factors, quantities and stacked arrays.
    arrays : list of arrays, or one array for every block, optional
        Each an OA(s^2, m, s, 2) with m > q, in any row order and level coding. Its first `q`
        columns go into D1, and its rows are sorted by its last. By default, one array with
        its levels permuted anew for each block.
    v : array of shape (p, blocks), optional
        Step 2's permutations.
    w : array of shape (p, blocks, s), optional
        Step 3's permutations.
    expansion : array of shape (runs, p), optional
        The level expansion's choices, D2 mod s.
    seed : int, optional
        For the choices that are not given.

    Examples
    --------
    >>> construction1(3, 3, 2, blocks=2, seed=1).d2.shape
    (18, 2)
    """
    s, q, p, blocks = _check_sizes(s, q, p, blocks)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    if arrays is None:
        relabelled = choose_permutations(None, "", (blocks, q, s), rng)
        d1 = relabelled[:, np.arange(q), _sort_array(None, "", s, q)].reshape(-1, q)
    else:
        d1 = _stack_arrays(arrays, s, q, blocks)
    b = np.repeat(choose_permutations(v, "v", (p, blocks), rng), s * s, axis=1).T
    c = np.repeat(choose_permutations(w, "w", (p, blocks, s), rng).reshape(p, -1), s, axis=1).T
    record = Record.begin("construction1", {"s": s, "q": q, "p": p, "blocks": blocks}, seed)
    return _assemble(d1, s * b + c, s, expansion, rng, record)


def construction2(
    s: int,
    q: int,
    p: int,
    blocks: int = 1,
    *,
    array: TableLike | None = None,
    b: IntegersLike | None = None,
    w: IntegersLike | None = None,
    expansion: IntegersLike | None = None,
    seed: Seed = None,
) -> Design:
    """A DCD(blocks * s^2, s^q, p) from one orthogonal array, repeated.

    Parameters
    ----------
    array : array, optional
        An OA(s^2, m, s, 2), as in `construction1`.
    b : array of shape (runs, p), optional
        Step 2's B: in each column, the entries s^2 rows apart are a permutation.
    w : array of shape (p, s), optional
        Step 3's permutations.
    s, q, p, blocks, expansion, seed
        As in `construction1`.
    """
    s, q, p, blocks = _check_sizes(s, q, p, blocks)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    d1 = np.tile(_sort_array(array, "array", s, q), (blocks, 1))
    if b is not None:
        b = read_integers(b, "b", (len(d1), p)).reshape(blocks, s * s, p).T
    b = choose_permutations(b, "b", (p, s * s, blocks), rng).T.reshape(-1, p)
    c = np.tile(np.repeat(choose_permutations(w, "w", (p, s), rng), s, axis=1), blocks).T
    record = Record.begin("construction2", {"s": s, "q": q, "p": p, "blocks": blocks}, seed)
    return _assemble(d1, s * b + c, s, expansion, rng, record)


def construction3(
    a: TableLike,
    b: TableLike,
    *,
    star: int | None = None,
    w: IntegersLike | None = None,
    expansion: IntegersLike | None = None,
    seed: Seed = None,
) -> Design:
    """A DCD(n, s^q, p) from two arrays that meet Theorem 4, such as `case1` and `case2` give.

    Parameters
    ----------
    a : array
        An OA(n, q + 1, s, 2).
    b : array
        An OA(n, p, n / s^2, 1), with its rows in the order of `a`'s.
    star : int, optional
        The position of a*, the column of `a` that is left out of D1.
    w : array of shape (p, s), optional
        Step 2's permutations of the levels of a*.
    expansion, seed
        As in `construction1`.

    Examples
    --------
    >>> from pydcd.constructions import case2
    >>> construction3(*case2(3, 3), seed=1).d2.shape
    (27, 9)
    """
    a, s = read_orthogonal_array(a, "a", strength=2)
    b = read_levels(b, "b")
    _check_theorem4(a, b, s)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    count = a.shape[1]
    star = int(rng.integers(count)) if star is None else whole_number(star, "star", minimum=None)
    if not 0 <= star < count:
        first = first_position()
        raise InputError(
            f"star: a has no column {star + first}. Give {first} to {count - 1 + first}."
        )
    c = choose_permutations(w, "w", (b.shape[1], s), rng)[:, a[:, star]].T
    record = Record.begin("construction3", {"star": star}, seed)
    return _assemble(np.delete(a, star, axis=1), s * b + c, s, expansion, rng, record)


def _check_sizes(s: int, q: int, p: int, blocks: int) -> tuple[int, int, int, int]:
    s = whole_number(s, "s", minimum=2)
    q = whole_number(q, "q")
    p = whole_number(p, "p")
    blocks = whole_number(blocks, "blocks")
    if q > s:
        raise ImpossibleDesignError(
            f"q: a doubly coupled design has at most s = {s} factors of {s} levels "
            f"(Corollary 1: q <= s), not {q}. Lower q, or see pydcd.plan for other couplings."
        )
    check_cells(blocks * s * s, p + q, "s, p and blocks")
    return s, q, p, blocks


def _stack_arrays(arrays: Any, s: int, q: int, blocks: int) -> Ints:
    if _is_one_array(arrays):
        return np.tile(_sort_array(arrays, "arrays", s, q), (blocks, 1))
    if len(arrays) != blocks:
        raise InputError(f"arrays: {len(arrays)} arrays for {blocks} blocks. Give one per block.")
    return np.vstack([_sort_array(a, f"arrays[{i}]", s, q) for i, a in enumerate(arrays)])


def _is_one_array(arrays: Any) -> bool:
    if not isinstance(arrays, list | tuple):
        return getattr(arrays, "ndim", 2) != 3
    first = arrays[0] if arrays else None
    if isinstance(first, list | tuple):
        return not first or not is_listlike(first[0])
    return getattr(first, "ndim", None) == 1


def _sort_array(array: Any, argument: str, s: int, q: int) -> Ints:
    """Step 1: q columns of an OA(s^2, m, s, 2), sorted by its last column."""
    if array is None:
        most = max_columns(s)
        if q >= most:
            error = ImpossibleDesignError if s == 6 else UndecidedDesignError
            raise error(
                f"q: {q} factors of {s} levels need {q - 1} orthogonal Latin squares of order {s}, "
                f"which {'do not exist' if s == 6 else 'pydcd cannot build'}. "
                f"Use q <= {most - 1}{'' if s == 6 else ', or supply the array'}."
            )
        rows = orthogonal_array(s, q + 1)
    else:
        rows, levels = read_orthogonal_array(array, argument, 2)
        if levels != s or len(rows) != s * s or rows.shape[1] <= q:
            raise InputError(
                f"{argument}: this is an OA({len(rows)}, {rows.shape[1]}, {levels}, 2). "
                f"Give an OA({s * s}, {q + 1}, {s}, 2), or use from_oa for other arrays."
            )
    return sort_by_last_column(rows, q)


def _check_theorem4(a: Ints, b: Ints, s: int) -> None:
    runs, columns = a.shape
    if columns < 2:
        raise InputError("a: there is one column. Give q + 1 columns, at least 2.")
    if len(b) != runs or set(count_levels(b)) != {runs // s**2}:
        raise InputError(
            f"b: it has {len(b)} rows and {sorted(set(count_levels(b)))} levels. "
            f"Give {runs} rows, as in a, with n / s^2 = {runs // s**2} levels in each column."
        )
    for i, j in combinations(range(columns), 2):
        triples = np.sort(b * s * s + (a[:, i] * s + a[:, j])[:, None], axis=0)
        broken = np.flatnonzero((triples != np.arange(runs)[:, None]).any(axis=0))
        if broken.size:
            first, second, third = np.array([i, j, broken[0]]) + first_position()
            raise InputError(
                f"a and b: columns {first} and {second} of a with column {third} of b are not a "
                "full factorial, as Theorem 4 requires. Use case1 or case2 for arrays that are."
            )


def _assemble(
    d1: Ints, collapsed: Ints, s: int, expansion: Any, rng: Rng, record: Record
) -> Design:
    """The last step of each construction: expand s B + C to D2."""
    if expansion is None:
        d2 = expand(collapsed, rng)
    else:
        remainders = read_integers(expansion, "expansion", collapsed.shape)
        d2 = s * collapsed + remainders
        complete = (np.sort(d2, axis=0) == np.arange(len(d2))[:, None]).all()
        if not complete or (remainders // s).any():
            raise InputError(
                "expansion: it does not make a Latin hypercube. Among the runs that share a "
                f"value of s B + C in a column, give each of 0..{s - 1} once."
            )
    levels = [s] * d1.shape[1]
    quantities = tuple(Quantity(f"x{k + 1}", UNIT_RANGE) for k in range(d2.shape[1]))
    coupling = Coupling.of_order(levels, 2)
    inputs = Inputs(parse_factors(levels), quantities)
    return Design(Study(inputs, Runs.first(d1, d2), coupling, record=record))
