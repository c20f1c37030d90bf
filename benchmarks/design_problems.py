"""Small design problems on the unit cube. Each gives a cost, and a result that must stay low.

Their first inputs are factors, as evenly spaced values from 0 to 1.
"""

from collections.abc import Callable

import numpy as np

from pydcd.common.types import Floats

Pair = tuple[Floats, Floats]


def _pick(factor: Floats, *values: float) -> Floats:
    return np.array(values)[np.round(factor * (len(values) - 1)).astype(np.int64)]


def cantilever(metal: Floats, section: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """Its mass, and its deflection."""
    width, depth, taper = 1 + 3 * a, 2 + 6 * b, 0.5 + 0.5 * c
    mass = _pick(metal, 7.8, 4.5, 2.7) * _pick(section, 1, 0.7) * width * depth * (1 + taper) / 2
    stiffness = _pick(metal, 210, 110, 70) * _pick(section, 1, 0.8) * width * depth**3 * taper**0.7
    return mass + 4 * depth, 1e4 / stiffness


def vessel(steel: Floats, head: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """Its price, and its stress for each volume that it holds."""
    radius, length, wall = 0.5 + a, 2 + 4 * b, 5 + 20 * c
    area = 2 * radius * length + _pick(head, 2.4, 4) * radius**2
    volume = radius**2 * length + _pick(head, 0.5, 1.3) * radius**3
    return _pick(steel, 1, 1.6, 2.5) * wall * area + 8 * length, radius / wall / _pick(
        steel, 1, 1.7, 2.3
    ) / volume**0.5


def insulation(foam: Floats, glass: Floats, frame: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """What a house's shell costs, and the heat that it loses."""
    wall, roof, windows = 5 + 25 * a, 10 + 30 * b, 0.1 + 0.3 * c
    price = (
        _pick(foam, 1, 1.5, 2.4) * (wall * (1 - windows) + 0.6 * roof)
        + 30 * (windows - 0.3) ** 2 * 10
    )
    loss = _pick(foam, 4, 3, 2.2) * ((1 - windows) / (wall + 3) + 0.6 / (roof + 3))
    return price + windows * (40 * glass + 15 * frame), loss + windows * (
        1.1 - 0.5 * glass - 0.15 * frame
    )


def batch_reactor(catalyst: Floats, solvent: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """Minus the yield, and the impurity."""
    rate = _pick(catalyst, 1, 1.5, 2.2) * np.exp(1.5 * a) * (0.5 + c)
    time = 0.2 + b
    side = _pick(catalyst, 1, 1.2, 2.6) * _pick(solvent, 0.05, 0.035) * np.exp(2.5 * a) * time
    return (np.exp(-rate * time * _pick(solvent, 1, 0.8)) - 1) * np.exp(-side) + 0.15 * c, side * (
        1 + c
    )


def heat_sink(metal: Floats, fan: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Pair:
    """Its price, and its temperature."""
    fins, height, base, speed = 10 + 30 * a, 1 + 3 * b, 0.2 + 0.8 * c, 1 + 3 * d
    transfer = (speed * _pick(fan, 1, 1.4)) ** 0.6 / (1 + (fins / 35) ** 2)
    resistance = 40 / (transfer * fins * np.tanh(height / _pick(metal, 3, 4, 5)) * 3) + 0.1 / base
    price = _pick(metal, 1, 1.5, 2.6) * (0.04 * fins * height + 2 * base) + 0.3 * speed**2 + fan
    return price, 25 + 40 * resistance


def spring(wire: Floats, ends: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """Its price, and its shear stress over what it can bear."""
    thickness, diameter, coils = 2 + 2 * a, 15 + 15 * b, 5 + 8 * c
    price = _pick(wire, 1, 1.3, 2) * (coils + 1 + ends) * diameter * thickness**2 / 1e3
    softness = coils * diameter**3 / thickness**4 / 1e3
    stress = (diameter / thickness + 0.5 + ends * -0.3) / thickness**2 / _pick(wire, 1, 1.25, 1.5)
    return price + 0.3 * (np.log(softness) - 0.5) ** 2, stress


def pipeline(lining: Floats, pump: Floats, valves: Floats, a: Floats, b: Floats) -> Pair:
    """What it costs over its life, and the surge when a valve shuts."""
    diameter, flow = 0.2 + 0.3 * a, 0.1 + 0.2 * b
    speed = flow / diameter**2
    friction = _pick(lining, 0.03, 0.02, 0.015) * speed**2 / diameter + 0.02 * valves * speed**2
    price = (
        _pick(lining, 4, 5, 7) * diameter + friction * flow / _pick(pump, 0.65, 0.8) + 0.1 * pump
    )
    return (price + 0.2 * valves) / flow, speed * (1 - 0.3 * valves)


def battery(chemistry: Floats, cooling: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> Pair:
    """The time to charge it, and how it ages."""
    first, second, switch, warmth = 1 + 3 * a, 0.5 + 1.5 * b, 0.3 + 0.5 * c, d
    time = (
        (switch / first + (1 - switch) / second)
        * (1.2 - 0.3 * warmth)
        * _pick(chemistry, 1, 0.9, 1.1)
    )
    heat = (first**2 * switch**1.5 + 2 * second**2 * (1 - switch)) * (1 - 0.3 * cooling)
    return time + 0.04 * cooling, _pick(chemistry, 1, 1.5, 0.8) * (
        heat * np.exp(warmth / 2) + 2 * (1 - warmth) ** 2
    )


def wing_section(
    profile: Floats, tip: Floats, flap: Floats, a: Floats, b: Floats, c: Floats
) -> Pair:
    """Its drag, and the lift that it lacks."""
    angle, aspect, thickness = 10 * a, 6 + 6 * b, 0.08 + 0.08 * c
    lift = (_pick(profile, 0.1, 0.3, 0.5) + 0.1 * angle + 0.2 * flap) * aspect / (aspect + 2)
    friction = _pick(profile, 0.006, 0.007, 0.01) * (1 + 4 * thickness) + 0.003 * flap + 0.001 * tip
    weight = 0.002 * aspect**1.5 / thickness**0.7
    return friction + lift**2 / (np.pi * aspect * (0.8 + 0.1 * tip)), weight - lift


def furnace(fuel: Floats, burner: Floats, a: Floats, b: Floats, c: Floats) -> Pair:
    """The fuel that it burns, and its oxides of nitrogen."""
    air, recycled, preheat = 1 + 0.5 * a, 0.3 * b, c
    flame = _pick(fuel, 2.0, 2.1, 2.25) + 0.25 * preheat - 0.6 * (air - 1) - 0.9 * recycled
    unburnt = 0.15 * np.exp(-8 * (air - 1) + 3 * recycled)
    use = _pick(fuel, 1, 0.97, 0.95) * (
        1 + 0.25 * (air - 1) + 0.2 * recycled - 0.12 * preheat + unburnt
    )
    return use + 0.02 * burner, np.exp(5 * (flame - 2)) * np.sqrt(air - 0.95) * (1 - 0.4 * burner)


# Each with the level counts of its factors.
PROBLEMS: dict[Callable[..., Pair], tuple[int, ...]] = {
    cantilever: (3, 2),
    vessel: (3, 2),
    insulation: (3, 2, 2),
    batch_reactor: (3, 2),
    heat_sink: (3, 2),
    spring: (3, 2),
    pipeline: (3, 2, 2),
    battery: (3, 2),
    wing_section: (3, 2, 2),
    furnace: (3, 2),
}
