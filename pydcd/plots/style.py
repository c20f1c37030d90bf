"""What all pictures share: matplotlib itself, colours, and text that stays text."""

from typing import Any

import numpy as np

# Okabe and Ito's colour-blind-safe palette, with its palest colours last.
_PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#000000", "#D55E00", "#56B4E9", "#F0E442"]
_RAMP = np.array([[0, 34, 78], [125, 124, 120], [235, 210, 60]])  # blue to yellow, as cividis


def import_pyplot() -> Any:
    """The pyplot module, or an error that says how to get it."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("Plots need matplotlib. Run: python -m pip install matplotlib") from None
    return pyplot


def escape(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def choose_colours(count: int) -> list[str]:
    """A colour for each of so many levels."""
    if count <= len(_PALETTE):
        return _PALETTE[:count]
    channels = [np.interp(np.linspace(0, 2, count), range(3), ramp) for ramp in _RAMP.T]
    return ["#{:02X}{:02X}{:02X}".format(*rgb) for rgb in np.array(channels, dtype=int).T]


def choose_dashes(count: int) -> list[str]:
    """A line style for each of so many levels. Beyond the palette, colours are too alike."""
    styles = ["solid"] if count <= len(_PALETTE) else ["solid", "dashed", "dotted", "dashdot"]
    return [styles[level % len(styles)] for level in range(count)]
