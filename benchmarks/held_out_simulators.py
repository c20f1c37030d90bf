"""Simulators on the unit cube that played no part in tuning the emulator or its answers."""

from collections.abc import Callable

import numpy as np

from pydcd.common.types import Floats


def _scaled(unit: Floats, *bounds: tuple[float, float]) -> list[Floats]:
    return [low + (high - low) * x for (low, high), x in zip(bounds, unit.T, strict=True)]


def robot_arm(unit: Floats) -> Floats:
    """The reach of an arm of three segments."""
    lengths = 0.3 + 0.7 * unit[:, :3]
    angles = np.cumsum(np.column_stack([np.zeros(len(unit)), 2.5 * unit[:, 3:]]), axis=1)
    return np.asarray(np.abs((lengths * np.exp(1j * angles)).sum(axis=1)))


def steel_column(unit: Floats) -> Floats:
    """The stress that a buckling column has to spare."""
    strength, width, thickness, height, bow, dead, live, modulus = _scaled(
        unit,
        (330, 470),
        (200, 400),
        (10, 30),
        (150, 500),
        (10, 50),
        (4e5, 6e5),
        (8e5, 1.6e6),
        (1.9e5, 2.3e5),
    )
    load = dead + live
    euler = np.pi**2 * modulus * width * thickness * height**2 / (2 * 4000**2)
    bending = bow * euler / (width * thickness * height * (euler - load))
    return strength - load * (1 / (2 * width * thickness) + bending)


def aerosol(unit: Floats) -> Floats:
    """Radiative forcing by sulphate: a product of powers."""
    clear, transmission, absorbed, scatter, efficiency, humidity, source, lifetime = _scaled(
        unit, (0.3, 0.5), (0.6, 0.9), (0.7, 1), (0.2, 0.4), (3, 8), (1.2, 2.2), (50, 90), (3, 9)
    )
    optics = transmission**2 * absorbed**2 * scatter * efficiency * humidity
    return -0.003 * clear * optics * source * lifetime


def park(unit: Floats) -> Floats:
    """Park's first function."""
    b, c, a, d = unit.T
    a = 0.05 + 0.95 * a
    root = a / 2 * (np.sqrt(1 + (b + c**2) * d / a**2) - 1)
    return np.asarray(root + (a + 3 * d) * np.exp(1 + np.sin(c)))


def exchanger(unit: Floats) -> Floats:
    """The heat that a counterflow exchanger passes."""
    wall, area, hot_flow, cold_flow, hot, cold, fouling = _scaled(
        unit, (300, 1200), (2, 10), (0.2, 1), (1.2, 3), (70, 120), (5, 30), (0, 6e-4)
    )
    ratio = hot_flow / cold_flow
    decay = np.exp(-area / (1 / wall + fouling) / (4180 * hot_flow) * (1 - ratio))
    return np.asarray((1 - decay) / (1 - ratio * decay) * 4.18 * hot_flow * (hot - cold))


def pipe(unit: Floats) -> Floats:
    """The head that a pump needs, with Haaland's friction."""
    roughness, fittings, diameter, flow, length, viscosity, rise = _scaled(
        unit, (1e-5, 1e-3), (2, 15), (0.08, 0.2), (0.005, 0.04), (50, 400), (5e-7, 5e-6), (0, 20)
    )
    speed = 4 * flow / (np.pi * diameter**2)
    inner = (roughness / diameter / 3.7) ** 1.11 + 6.9 * viscosity / (speed * diameter)
    friction = (1.8 * np.log10(inner)) ** -2
    return np.asarray(rise + (friction * length / diameter + fittings) * speed**2 / 19.62)


def reactor(unit: Floats) -> Floats:
    """The yield of the middle one of two reactions in series."""
    catalyst, solvent, temperature, time, feed = _scaled(
        unit, (0.7, 1.6), (0.1, 0.3), (330, 380), (0.3, 3), (0.8, 1.2)
    )
    first = catalyst * np.exp(5000 * (1 / 355 - 1 / temperature))
    second = solvent * np.exp(7000 * (1 / 355 - 1 / temperature))
    left = np.exp(-second * time) - np.exp(-first * time)
    return np.asarray(feed * first / (first - second) * left)


def spill(unit: Floats) -> Floats:
    """The concentration of a pollutant downstream of two spills."""
    mass, diffusion, place, delay, distance = _scaled(
        unit, (7, 13), (0.02, 0.12), (0.01, 3), (20, 35), (0.5, 2.5)
    )

    def plume(offset: Floats, time: Floats | float) -> Floats:
        return np.asarray(np.exp(-(offset**2) / (4 * diffusion * time)) / np.sqrt(diffusion * time))

    return mass * (plume(distance, 45.0) + plume(distance - place, 45 - delay))


def hartmann(unit: Floats) -> Floats:
    """Three wells of different widths in six inputs, after Hartmann's function."""
    rng = np.random.default_rng(6)
    centres = rng.uniform(0.1, 0.9, (3, 6))
    rates = rng.uniform(0.1, 4, (3, 6))
    return np.asarray(-np.exp(-(rates * (unit[:, None] - centres) ** 2).sum(axis=2)) @ [1, 2, 3])


def short_column(unit: Floats) -> Floats:
    """The margin of a short column under bending and an axial force."""
    strength, width, depth, moment, force = _scaled(
        unit, (4, 6), (5, 9), (15, 25), (1200, 2800), (300, 700)
    )
    return (
        1 - 4 * moment / (width * depth**2 * strength) - (force / (width * depth * strength)) ** 2
    )


def weakest_link(unit: Floats) -> Floats:
    """Creases: the lowest of three loads at which a strut fails."""
    grade, ends, width, length, wall, heat = unit.T
    crushing = (2 + grade) * (1 + width) * (1 + 0.5 * wall) * (1 - 0.3 * heat)
    buckling = (1.5 + ends) * (1 + width) ** 3 / (1 + length) ** 2
    return np.asarray(np.minimum.reduce([crushing, buckling, 3 + 4 * wall]))


def mistuning(unit: Floats) -> Floats:
    """A crease: the distance of a natural frequency from its target."""
    mount, stiffness, mass, target, damping = unit.T
    frequency = np.sqrt((1 + stiffness + 0.5 * mount) / (1 + mass))
    return np.asarray(np.abs(frequency - 0.9 - 0.4 * target) + 0.1 * damping)


def stall(unit: Floats) -> Floats:
    """A threshold: lift, which drops at once past an angle."""
    section, angle, speed, flap, density = unit.T
    lift = (0.3 + 1.2 * angle + 0.3 * flap) * (1 + 0.5 * speed) ** 2 * (1 + 0.2 * density)
    return np.asarray(lift * np.where(angle > 0.65 + 0.2 * section - 0.1 * flap, 0.6, 1))


def twelve_alloys(unit: Floats) -> Floats:
    """Twelve levels, each with two hidden properties: a heated beam's sag."""
    stiffness, expansion = np.random.default_rng(12).random((2, 12))[:, _level(unit[:, 0], 12)]
    length, depth, load, heat, span = unit[:, 1:].T
    bending = (1 + load) * (1 + 0.5 * length) ** 3 / ((1 + 2 * stiffness) * (1 + 0.5 * depth) ** 3)
    return np.asarray(bending + (0.2 + expansion) * heat * (1 + 0.2 * span))


def unrelated_levels(unit: Floats) -> Floats:
    """Three levels that share nothing."""
    a, b, c = unit[:, 1:].T
    choices = [np.sin(4 * a) + b, 2 * (b - 0.5) ** 2 * (1 + 3 * c), np.exp(-2 * c) - a * b]
    return np.asarray(np.choose(_level(unit[:, 0], 3), choices))


def mostly_inert(unit: Floats) -> Floats:
    """Four of twelve inputs matter, and the second factor is not among them."""
    a, _, b, _, _, c, _, _, d, *_ = unit.T
    return np.asarray(np.sin(3 * b + a) * (1 + c) + 2 * (d - 0.3) ** 2 + 0.5 * a)


def _level(unit: Floats, count: int) -> np.ndarray:
    return np.round(unit * (count - 1)).astype(np.int64)


# Each with its number of inputs, and the level counts of those that are factors.
HELD_OUT: dict[Callable[[Floats], Floats], tuple[int, tuple[int, ...]]] = {
    robot_arm: (5, (3, 2)),
    steel_column: (8, (3, 3)),
    aerosol: (8, (4, 2)),
    park: (4, (3,)),
    exchanger: (7, (4, 3)),
    pipe: (7, (3, 3)),
    reactor: (5, (3, 2)),
    spill: (5, (3,)),
    hartmann: (6, (3, 3)),
    short_column: (5, (4,)),
    weakest_link: (6, (3, 2)),
    mistuning: (5, (3,)),
    stall: (5, (3,)),
    twelve_alloys: (6, (12,)),
    unrelated_levels: (4, (3,)),
    mostly_inert: (12, (3, 3)),
}
