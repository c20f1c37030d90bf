"""The candidates for D1 at a given run size."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pydcd.core.coupling import Coupling
from pydcd.core.types import Ints
from pydcd.layout.balance import SEARCHED_RUNS, balanced_sequence, imbalance, may_balance, widened
from pydcd.layout.growth import Chain, grow, styles
from pydcd.layout.patterns import Pattern
from pydcd.layout.pool import LOCKED, Part, Pool

COMPARED_RUNS = 512
_CACHED_RUNS = 20_000


def widest(coupling: Coupling, runs: int) -> Pool:
    """The D1 with the best balance, then the most level combinations, that does not lock."""
    if runs > _CACHED_RUNS:
        return _covering(coupling, runs)[0]
    return _small_covering(coupling, runs)[0]


@lru_cache(maxsize=32)
def candidates(coupling: Coupling, runs: int) -> tuple[Pool, ...]:
    """D1s that trade level combinations for freedom in D2, widest first, equally balanced."""
    covering = _small_covering(coupling, runs)
    first = covering[0]
    whole = runs % first.combinations == 0 and first.combinations == coupling.full_factorial
    if runs == coupling.block or (whole and (runs > first.combinations or coupling.order != 1)):
        return (first,)
    found = list(covering)
    for style in styles(coupling):
        chain = grow(coupling, runs, style)
        for size in [size for size in chain.sizes if size < runs][-2:]:
            found += [
                _stack(chain, coupling, runs, size),
                _stack(chain, coupling, runs, size, True),
            ]
    if coupling.loose_pairs:
        found += _repeated_searches(coupling, runs)
    least = imbalance(first.d1, coupling)
    distinct = {_fingerprint(pool): pool for pool in reversed(found)}
    kept = [pool for pool in found if pool in distinct.values()]
    return tuple(pool for pool in kept if imbalance(pool.d1, coupling) <= least)


def stacked(coupling: Coupling, runs: int) -> Pool:
    """The first runs of the plainest chain, which at a multiple of the full factorial is that."""
    return _stack(grow(coupling, runs, "single"), coupling, runs)


def _covering(coupling: Coupling, runs: int) -> list[Pool]:
    """The pools that cover most, in order of preference."""
    if runs % coupling.full_factorial == 0:
        chains = [grow(coupling, runs, "single")]
    else:
        chains = [grow(coupling, runs, style) for style in styles(coupling)]
    pools = [_stack(chain, coupling, runs) for chain in chains]
    if all(imbalance(pool.d1, coupling) for pool in pools):
        pools += _searched(chains[0], coupling, runs)
    if pools[0].combinations < min(runs, coupling.full_factorial) and runs <= SEARCHED_RUNS:
        pools.append(_whole(widened(pools[0].d1, coupling), coupling))
    scores = [(imbalance(pool.d1, coupling), -pool.combinations) for pool in pools]
    pools = [pool for pool, score in zip(pools, scores, strict=True) if score == min(scores)]
    if len(pools) > 1:
        pools.sort(key=lambda pool: (pool.locking > LOCKED, pool.locking > 0.4))
    if runs <= COMPARED_RUNS and pools[0].locking > LOCKED:
        pools[0] = pools[0].with_solver()
    return pools


_small_covering = lru_cache(maxsize=32)(_covering)


def _stack(
    chain: Chain, coupling: Coupling, runs: int, top: int | None = None, vary: bool = False
) -> Pool:
    """Cycle through a chain's first `top` rows. With `vary`, each round overlaps only partly."""
    top = top or len(chain.rows)
    d1 = np.asfortranarray(np.resize(chain.rows[:top], (runs, len(coupling.levels))))
    rng = np.random.default_rng(0)
    for round_, start in enumerate(range(top, runs, top)) if vary else ():
        factor = -1 - round_ % len(coupling.levels)
        count = coupling.levels[factor]
        turned, relabelled = rng.permutation(count)[: max(2, (count + 1) // 2)], np.arange(count)
        relabelled[turned] = np.roll(turned, 1)
        d1[start : start + top, factor] = relabelled[d1[start : start + top, factor]]
    return Pool(d1, coupling, list(_parts(chain, coupling, runs, top)))


def _parts(chain: Chain, coupling: Coupling, runs: int, top: int) -> Iterator[Part]:
    start = 0
    for size in reversed([size for size in chain.sizes if size <= top]):
        if length := (runs - start) // size * size:
            copies = np.arange(start, start + length).reshape(-1, size)
            yield Part(Pattern(chain.rows[:size], coupling), copies)
            start += length


def _searched(chain: Chain, coupling: Coupling, runs: int) -> Iterator[Pool]:
    """Search the whole design for balance or, in a large one, what follows whole chain pieces."""
    if runs <= SEARCHED_RUNS:
        yield _whole(balanced_sequence(coupling, runs), coupling)
        return
    size = next((n for n in chain.sizes if not imbalance(chain.rows[:n], coupling)), runs)
    if (tail := size + runs % size) <= SEARCHED_RUNS:
        head = np.resize(chain.rows, (runs - tail, len(coupling.levels)))
        rest = Pattern(balanced_sequence(coupling, tail), coupling)
        parts = [*_parts(chain, coupling, len(head), len(chain.rows))]
        parts.append(Part(rest, np.arange(len(head), runs)[None, :]))
        yield Pool(np.vstack([head, rest.rows]), coupling, parts)


def _repeated_searches(coupling: Coupling, runs: int) -> Iterator[Pool]:
    """A balanced half, twice: twins free the columns where short windows would pair runs off."""
    if runs % 2 == 0 and may_balance(coupling, runs // 2):
        half = widest(coupling, runs // 2).d1
        yield _whole(np.vstack([half, half]), coupling)


def _whole(rows: Ints, coupling: Coupling) -> Pool:
    return Pool.of_orders(rows, coupling, [np.arange(len(rows))])


def _fingerprint(pool: Pool) -> tuple[object, ...]:
    """Equal for candidates that differ only by labels, and rarely for others."""
    agreements = sum((column[:, None] == column).astype(np.int64) for column in pool.d1.T)
    return pool.combinations, *np.bincount(np.ravel(agreements)).tolist()
