"""Type aliases that every layer shares."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Label: TypeAlias = str | int | float | bool
Rng: TypeAlias = "np.random.Generator"
Seed: TypeAlias = "int | np.random.Generator | None"
Workers: TypeAlias = int | Callable[..., Iterable[Any]]
Progress: TypeAlias = bool | Callable[[float], object] | None
