"""The usual names of the columns in a table of inputs."""

import re
from collections.abc import Sequence

from pydcd.common.errors import InputError
from pydcd.io.text.numerals import is_numeral

_HEADINGS = {
    "name": "name names parameter parameters param par variable variables var input inputs factor "
    "factors parameterid parametername paramname variablename inputname factorname",
    "index": "index rownames symbol id key",
    "low": "low lower lo min minimum lb lowerbound lowerlimit minvalue minval lbound from",
    "high": "high upper hi max maximum ub upperbound upperlimit maxvalue maxval ubound to",
    "type": "type kind datatype dtype vartype parametertype variabletype",
    "scale": "scale scaling transform transformation parameterscale",
    "log": "log logscale islog logarithmic",
    "step": "step stepsize increment",
    "values": "values choices options allowedvalues",
    "labels": "labels levels categories",
    "distribution": "distribution dist dists distr pdf prior",
    "value": "value constant fixed fixedvalue constantvalue",
    "default": "default defaultvalue nominal nominalvalue baseline",
    "mean": "mean",
    "sd": "sd std stdev stddev standarddeviation",
    "mu": "mu",
    "sigma": "sigma",
    "meanlog": "meanlog logmean",
    "sdlog": "sdlog logsd",
    "mode": "mode peak mostlikely",
    "loc": "loc",
    "shape": "shape",
    "alpha": "alpha shape1",
    "beta": "beta shape2",
}
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}
# SciPy's names for shapes. Inputs are called so too, so they count only beside a distribution.
_SHAPES = ("a", "b", "c", "s")
# A remark such as (log10) or (%) changes what the numbers mean, so it is no mere unit.
_UNIT = re.compile(r"[(\[](?![^)\]]*(log|ln|%))[^)\]]*[)\]]\s*$")


def to_keyword(text: str) -> str:
    """A word without its case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", text.casefold())


def find_role(heading: str) -> str | None:
    """What a heading means, if it is known."""
    return _ROLES.get(to_keyword(_UNIT.sub("", heading.casefold())))


def _name_numbered_bounds(cells: Sequence[str]) -> Sequence[str]:
    """pandas numbers the columns of a frame that was made from pairs of bounds."""
    is_numbered = [*cells[1:3]] == ["0", "1"] and not any(cells[3:])
    if is_numbered and (not cells[0] or to_keyword(cells[0]) in ("name", "index", "rownames")):
        return [cells[0], "low", "high"]
    return cells


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row names the columns."""
    cells = _name_numbered_bounds(cells)
    known = {find_role(cell) for cell in cells} - {None}
    return len(known) >= (3 if any(map(is_numeral, cells)) else 2)


def find_roles(header: Sequence[str], source: str) -> dict[str, int]:
    """The position of each column that has a meaning."""
    header = _name_numbered_bounds(header)
    found: dict[str, list[int]] = {}
    for position, heading in enumerate(header):
        role = find_role(heading)
        if role is not None:
            found.setdefault(role, []).append(position)
    spare = found.pop("index", []) or ([] if header[0] else [0])
    names = found.get("name", spare[:1])
    words = [to_keyword(heading) for heading in header]
    best = "parameterid" if "parameterid" in words else "name"
    found["name"] = [j for j in names if words[j] == best] or names
    if best == "parameterid" and "estimate" in words:  # in PEtab's layout, a flag
        found["estimate"] = [words.index("estimate")]
    if "scale" in found and found.keys() & {"distribution", "loc"}:
        found |= {shape: [words.index(shape)] for shape in _SHAPES if shape in words}
    if not found["name"]:
        raise InputError(f"{source}: no column names the inputs. Give one the heading 'name'.")
    for role, positions in found.items():
        if len(positions) > 1:
            first, second = (header[j] for j in positions[:2])
            raise InputError(
                f"{source}: the columns {first!r} and {second!r} both mean {role!r}. Rename one."
            )
    return {role: positions[0] for role, positions in found.items()}
