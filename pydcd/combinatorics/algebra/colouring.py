"""Adding a factor that is coupled to one set only, which is always possible."""

import numpy as np

from pydcd.common.types import Ints, Rng


def attach_factor(combinations: Ints, levels: int, rng: Rng) -> Ints:
    """A column of `levels` levels, complete in its own windows and jointly with `combinations`.

    `combinations` holds a coupled set's codes along a sequence. Join each run's combination,
    within its joint window, to its own short window. That bipartite graph is regular, so by
    Konig's theorem its edges split into `levels` perfect matchings: one for each level.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    runs, count = len(combinations), int(combinations.max()) + 1
    position, nodes = np.arange(runs), runs // levels
    left = position // (count * levels) * count + combinations
    right = position // levels
    column = np.empty(runs, dtype=np.int64)
    remaining = position
    for level in range(levels):
        # The matching algorithm is deterministic, so renumber the nodes for variety.
        remaining = rng.permutation(remaining)
        rows, columns = (rng.permutation(nodes)[side[remaining]] for side in (left, right))
        graph = csr_array((np.ones(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))))
        matched = np.flatnonzero(maximum_bipartite_matching(graph, "column")[rows] == columns)
        one_each = matched[np.unique(rows[matched], return_index=True)[1]]
        column[remaining[one_each]] = level
        remaining = np.delete(remaining, one_each)
    return column
