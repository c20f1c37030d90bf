"""Designs and emulators to and from R, and arrays from R's packages."""

import math
import re
from collections.abc import Mapping
from typing import Any

from pydcd.common.arguments import flag
from pydcd.common.errors import InputError
from pydcd.common.wording import brief, listing, speaking
from pydcd.core.argument_types import RObject
from pydcd.core.design import Design, get_study
from pydcd.emulation.emulator import Emulator
from pydcd.io.r import session
from pydcd.io.r.doe_base import doe_design_frame
from pydcd.io.r.reading import table_from_r_value
from pydcd.io.r.session import is_r_object
from pydcd.io.r.unserialising import deserialise
from pydcd.io.r.values import r_value, serialise
from pydcd.io.r.writing import design_frame
from pydcd.r.emulators import describe_fit, read_fits
from pydcd.tables.runs.sources import read_study

_LHS_BUILDERS = (
    "createBose",
    "createBush",
    "createAddelKemp",
    "createBoseBush",
    "createBusht",
    "createBoseBushl",
    "createAddelKempN",
)


def to_r(design: Design | Emulator, *, doe_base: bool = False) -> Any:
    """An R data frame with true factors, and the design's record in its attribute "dcd".

    Parameters
    ----------
    design : Design or Emulator
        An emulator becomes the R package's class ``dcd_fit``.
    doe_base : bool
        Make it an object of DoE.base's class ``design``, with syntactic column names, and
        numeric results as its responses.

    Returns
    -------
    rpy2.robjects.DataFrame, or a ListVector for an emulator
    """
    if isinstance(design, Emulator):
        if flag(doe_base, "doe_base"):
            raise InputError("doe_base: DoE.base has no class for an emulator. Leave it out.")
        with speaking("r"):
            return session.from_bytes(
                serialise(r_value(describe_fit(design), {"class": "dcd_fit"}))
            )
    study = get_study(design)
    frame = doe_design_frame(study) if flag(doe_base, "doe_base") else design_frame(study)
    return session.from_bytes(serialise(frame))


def from_r(obj: RObject) -> Design | Emulator:
    """The design or the emulator that `to_r` or the R package made.

    A frame's rows may have been reordered and columns added, which become results. If
    its values were edited, it is refused.
    """
    if not is_r_object(obj):
        raise InputError(
            f"obj: got {type(obj).__name__}, not an R object. Give what to_r returned."
        )
    value = deserialise(session.to_bytes(obj), "obj")
    if value.inherits("dcd_fit"):
        return Emulator(read_fits("".join(value.element("document").items)))
    return Design(read_study(table_from_r_value(value, "obj"), "obj").study)


def oa_design(**arguments: Any) -> Any:
    """Call ``DoE.base::oa.design``, for use with `from_oa`.

    Arguments are R's, with underscores for dots: ``oa_design(nlevels=[3, 3, 3], nruns=27)``,
    or ``factor_names={"alloy": ["A", "B"], ...}``. ``ID`` takes a catalogue array's name.
    """
    in_r = {name.replace("_", "."): value for name, value in arguments.items()}
    try:
        return _call("DoE.base", "oa.design", in_r)
    except InputError:
        # The catalogue lists full factorials that DoE.base builds from their levels only.
        levels = _factorial_levels(in_r.pop("ID", None))
        if not levels:
            raise
    return _call("DoE.base", "oa.design", {"nlevels": levels, "nruns": math.prod(levels), **in_r})


def _factorial_levels(name: object) -> list[int]:
    """The level counts in a catalogue name such as L12.3.1.4.1, if it is a full factorial's."""
    if not isinstance(name, str) or not re.fullmatch(r"L\d{1,4}(\.\d{1,3}\.\d)+", name):
        return []
    runs, *terms = map(int, name[1:].split("."))
    levels = [s for s, count in zip(terms[::2], terms[1::2], strict=True) for _ in range(count)]
    return levels if math.prod(levels) == runs else []


def lhs_array(builder: str, **arguments: Any) -> Any:
    """An orthogonal array from R's lhs, such as ``lhs_array("createBose", q=5, ncol=6)``.

    Its levels are not randomised unless ``bRandom=True`` is given, so that a seed repeats.
    """
    if builder not in _LHS_BUILDERS:
        raise InputError(
            f"builder: {brief(builder)} is unknown. Choose from {listing(_LHS_BUILDERS)}."
        )
    return _call("lhs", builder, {"bRandom": False, **arguments})


def _call(package: str, function: str, arguments: Mapping[str, Any]) -> Any:
    values = {}
    for name, value in arguments.items():
        try:
            values[name] = (
                deserialise(session.to_bytes(value), name) if is_r_object(value) else r_value(value)
            )
        except TypeError:
            raise InputError(
                f"{name}: R cannot take {brief(value)}. Give numbers, text or lists."
            ) from None
    try:
        return session.call_r(package, function, serialise(r_value(values)))
    except session.RCallError as error:
        raise InputError(
            f"{package}::{function}: {error}. See that function's help in R."
        ) from None
