"""Reading all rows of a table of inputs, so that one error can list every bad row."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_FACTORS, MAX_QUANTITIES
from pydcd.common.wording import brief, counted
from pydcd.core.factors import check_name
from pydcd.tables.inputs.entries import Entry

MOST_INPUTS = MAX_QUANTITIES + MAX_FACTORS


class PendingInput(NamedTuple):
    """An input's place in its table, its name, and the function that reads its row."""

    place: str
    name: str
    read: Callable[[], Entry]


class DeclaredInputs(NamedTuple):
    """The inputs by name, and remarks on the rows and columns that were not used."""

    source: str
    entries: dict[str, Entry]
    remarks: list[str]


def check_input_count(count: int, source: str) -> None:
    """Refuse more inputs than a design can have, before their rows are read."""
    if count > MOST_INPUTS:
        raise InputError(
            f"{source}: it has more rows than the limit of {MAX_QUANTITIES:,} quantities allows. "
            "Check that this is the table of inputs, and not one of runs."
        )


def collect_entries(
    lines: Sequence[PendingInput], source: str, remarks: Sequence[str] = ()
) -> DeclaredInputs:
    """Every row's entry. One error lists all the bad rows."""
    check_input_count(len(lines), source)
    entries = {}
    places: dict[str, str] = {}
    faults = []
    for place, name, read in lines:
        try:
            if name == "":
                raise InputError("it has no name. Give it one.")
            first = places.setdefault(check_name(name, "name"), place)
            if first != place:
                raise InputError(f"{first} has this name too. Rename one.")
            entries[str(name)] = read()
        except InputError as error:
            faults.append(f"\n  {place}, {brief(name)}: {error}")
    if faults:
        raise InputError(f"{source}: {counted(len(faults), 'bad row')}.{''.join(faults)}")
    if not entries:
        raise InputError(f"{source}: there are no inputs. Give a row for each: name, low, high.")
    return DeclaredInputs(source, entries, [*remarks])
