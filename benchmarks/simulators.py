"""Standard test simulators on the unit cube, and their use with qualitative inputs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from held_out_simulators import HELD_OUT
from rough_simulators import ROUGH_INPUTS

from pydcd.common.types import Bools, Floats, Ints, Rng


def _scaled(unit: Floats, *bounds: tuple[float, float]) -> list[Floats]:
    return [low + (high - low) * x for (low, high), x in zip(bounds, unit.T, strict=True)]


def borehole(unit: Floats) -> Floats:
    """Water flow through a borehole."""
    radius, lower_head, length, upper_head, conductivity, reach, upper, lower = _scaled(
        unit,
        (0.05, 0.15),
        (700, 820),
        (1120, 1680),
        (990, 1110),
        (9855, 12045),
        (100, 50000),
        (63070, 115600),
        (63.1, 116),
    )
    log_ratio = np.log(reach / radius)
    resistance = 1 + 2 * length * upper / (log_ratio * radius**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (log_ratio * resistance)


def circuit(unit: Floats) -> Floats:
    """Midpoint voltage of an output-transformerless push-pull circuit."""
    rb1, rf, rc1, rb2, rc2, gain = _scaled(
        unit, (50, 150), (0.5, 3), (1.2, 2.5), (25, 70), (0.25, 1.2), (50, 300)
    )
    base, load = 12 * rb2 / (rb1 + rb2), gain * (rc2 + 9)
    return ((base + 0.74) * load + 11.35 * rf + 0.74 * rf * load / rc1) / (load + rf)


def piston(unit: Floats) -> Floats:
    """Cycle time of a piston."""
    spring, mass, pressure, area, volume, ambient, gas = _scaled(
        unit,
        (1000, 5000),
        (30, 60),
        (90000, 110000),
        (0.005, 0.02),
        (0.002, 0.01),
        (290, 296),
        (340, 360),
    )
    force = pressure * area + 19.62 * mass - spring * volume / area
    work = pressure * volume * ambient / gas
    final = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * work) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * work / final**2))


def wing(unit: Floats) -> Floats:
    """Weight of a light aircraft's wing."""
    aspect, thickness, load, area, gross, fuel, sweep, pressure, taper, paint = _scaled(
        unit,
        (6, 10),
        (0.08, 0.18),
        (2.5, 6),
        (150, 200),
        (1700, 2500),
        (220, 300),
        (-10, 10),
        (16, 45),
        (0.5, 1),
        (0.025, 0.08),
    )
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    size = area**0.758 * fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * shape * size + area * paint


def friedman(unit: Floats) -> Floats:
    """Friedman's five-input function, with its three simpler inputs first."""
    x3, x4, x1, x2, x5 = unit.T
    return np.asarray(10 * np.sin(np.pi * x1 * x2) + 20 * (x3 - 0.5) ** 2 + 10 * x4 + 5 * x5)


def beam(unit: Floats) -> Floats:
    """Tip displacement of a cantilever beam under two loads."""
    width, modulus, vertical, height, length, horizontal = _scaled(
        unit, (2, 4), (2.5e7, 3.3e7), (700, 1300), (2, 4), (80, 120), (200, 800)
    )
    bending = np.hypot(vertical / height**2, horizontal / width**2)
    return 4 * length**3 / (modulus * width * height) * bending


def corner_peak(unit: Floats) -> Floats:
    """Genz's corner peak in seven inputs."""
    return (1 + unit @ np.array([0.2, 0.1, 0.15, 0.05, 0.25, 0.15, 0.1])) ** -8.0


def oscillator(unit: Floats) -> Floats:
    """Genz's oscillatory function in eight inputs."""
    return np.asarray(np.cos(1 + unit @ np.array([0.8, 0.3, 0.6, 0.2, 1.2, 0.9, 0.5, 0.2])))


INPUTS: dict[Callable[[Floats], Floats], int] = {
    borehole: 8,
    circuit: 6,
    piston: 7,
    wing: 10,
    friedman: 5,
    beam: 6,
    corner_peak: 7,
    oscillator: 8,
}

_ALL_INPUTS = INPUTS | ROUGH_INPUTS | {simulator: n for simulator, (n, _) in HELD_OUT.items()}


@dataclass(frozen=True)
class Case:
    """A simulator whose first inputs are qualitative: evenly spaced values under neutral labels."""

    simulator: Callable[[Floats], Floats]
    levels: tuple[int, ...]
    runs: int
    constraints: tuple[str, ...] = ()  # on x1, x2, ... and z1, in words that pandas reads too

    @property
    def quantities(self) -> int:
        """The number of inputs that stay quantitative."""
        return _ALL_INPUTS[self.simulator] - len(self.levels)

    def respond(self, d1: Ints, points: Floats) -> Floats:
        """Run the simulator."""
        return self.simulator(np.hstack([d1 / (np.array(self.levels) - 1), points]))

    def holds(self, d1: Ints, points: Floats) -> Bools:
        """Whether each run meets the constraints, by pandas' evaluator rather than pydcd's."""
        runs = pd.DataFrame(points, columns=[f"x{k + 1}" for k in range(self.quantities)])
        runs["z1"] = d1[:, 0]
        met = [np.asarray(runs.eval(text)) for text in self.constraints]
        return np.asarray(np.all([np.ones(len(d1), dtype=bool), *met], axis=0))

    def inside(self, d1: Ints, points: Floats, seed: int = 0) -> Floats:
        """These points, with those outside the region drawn again until they are in it."""
        rng = np.random.default_rng(seed)
        points = points.copy()
        rows = np.flatnonzero(~self.holds(d1, points))
        while len(rows):
            points[rows] = rng.random((len(rows), self.quantities))
            rows = rows[~self.holds(d1[rows], points[rows])]
        return points

    def draw(self, d1: Ints, rng: Rng) -> Floats:
        """A uniform point of the region for each of these rows."""
        return self.inside(d1, rng.random((len(d1), self.quantities)))

    def __str__(self) -> str:
        return f"{self.simulator.__name__}; {' '.join(map(str, self.levels))}; {self.runs}"
