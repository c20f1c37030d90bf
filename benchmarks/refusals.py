"""How long a refusal takes, with its offers, over the time of an ordinary design."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np
from harness import forget, heading, reference_data, row, timed

import pydcd
from pydcd.common.types import Ints, Rng

REQUESTS, ARRAYS = 150, 60
Request = tuple[str, Callable[[], object]]


def requests(rng: Rng) -> Iterator[Request]:
    """Two to twelve factors, or now and then dozens: at any size, a fitting one, or none."""
    for _ in range(REQUESTS):
        count = int(rng.integers(2, 13) if rng.random() < 0.9 else rng.integers(13, 257))
        levels = rng.integers(2, rng.integers(3, 14), size=count).tolist()
        runs = [None, int(rng.integers(10, 1000))][int(rng.random() < 0.6)]
        build = partial(pydcd.design, levels, int(rng.integers(1, 11)), runs, criterion=None)
        yield f"{' '.join(map(str, levels[:12]))}{' ...' * (count > 12)}; {runs}", build


def arrays(rng: Rng) -> Iterator[Request]:
    """Up to 100 random columns of regular arrays and of the reference data's."""
    known = [np.loadtxt(p, dtype=int) for p in sorted(reference_data().glob("doe-base/arrays/*"))]
    for _ in range(ARRAYS):
        array = known[rng.integers(len(known))] if rng.random() < 0.5 else regular_array(rng)
        array = rng.permutation(array)[:, rng.permutation(array.shape[1])[: rng.integers(3, 101)]]
        levels = sorted({len(set(column)) for column in array.T.tolist()})
        name = f"{len(array)} runs, {array.shape[1]} columns of {' '.join(map(str, levels))} levels"
        yield name, partial(pydcd.from_oa, array, 2, criterion=None)


def regular_array(rng: Rng) -> Ints:
    """A saturated array, with a few columns in place of the first to mix the level counts."""
    prime, power = [(2, 6), (2, 7), (3, 4), (3, 5), (5, 3)][rng.integers(5)]
    runs = np.array(list(np.ndindex(*[prime] * power)))
    words = [word for word in runs if word.any() and word[word.nonzero()[0][0]] == 1]
    merged = 2 * int(rng.integers(power // 2 + 1))
    wide = [runs[:, k] * prime + runs[:, k + 1] for k in range(0, merged, 2)]
    free = [w for w in words if not any(w[k : k + 2].sum() == w.sum() for k in range(0, merged, 2))]
    return np.column_stack([*wide, *(runs @ word % prime for word in free)])


def refuse(build: Callable[[], object]) -> str | None:
    """What kind of refusal a request gets, if any."""
    try:
        build()
    except pydcd.UndecidedDesignError:
        return "undecided"
    except pydcd.ImpossibleDesignError as error:
        return "proved by the solver" if "solver" in str(error) else "a bound or a size"
    except pydcd.InputError:
        return "a limit"
    return None


def main() -> None:
    """Print the table. The seed is the first argument."""
    rng = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 1)
    pydcd.design([2, 3, 4], 2, 24)
    unit = median(timed(pydcd.design, [3, 3, 3], 6, 54, seed=seed)[1] for seed in range(7))
    found = defaultdict(list)
    for function, drawn in (("design", requests(rng)), ("from_oa", arrays(rng))):
        for name, build in drawn:
            forget()
            kind, seconds = timed(refuse, build)
            if kind:
                found[f"`{function}`: {kind}"].append((seconds / unit, name))
    print(f"design([3, 3, 3], 6, 54) takes {unit:.2f} s.")
    heading("refusal", "requests", "median ratio", "largest", "its request")
    for kind, results in sorted(found.items()):
        row([kind, len(results), median(ratio for ratio, _ in results), *max(results)])


if __name__ == "__main__":
    main()
