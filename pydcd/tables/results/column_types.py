"""Reading a column as `failed_if` uses it: as numbers, as booleans or as labels.

One job's file may have a column blank, or text in place of its number, so the use decides. A
comparison whose types leave it always true, or always false, is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pydcd.common.arguments import is_number
from pydcd.common.errors import InputError
from pydcd.common.types import Floats, Ints, Label, Objects
from pydcd.common.wording import brief
from pydcd.core.expressions.tokens import Token
from pydcd.core.factors import Factor
from pydcd.core.statuses import FAILED, find_status
from pydcd.io.text.numerals import is_numeral, read_numerals

_ARITHMETIC = frozenset({"<", "<=", ">", ">=", "+", "-", "*", "/", "**"})
_EQUALITIES = frozenset({"==", "!="})
_TRUTHS = {
    **dict.fromkeys(["true", "t", ".true.", "yes", "y", "on", "1", "1.0", "wahr"], True),
    **dict.fromkeys(["false", "f", ".false.", "no", "n", "off", "0", "0.0", "falsch"], False),
}
_SLURM_EXIT = re.compile(r"(\d{1,3}):(\d{1,3})")  # the exit code, and the signal that ended it


@dataclass
class Use:
    """How a condition uses one column."""

    is_computed: bool = False  # whether it is ordered, or has a part in arithmetic
    is_compared: bool = False  # by ==, != or in
    literals: list[Label] = field(default_factory=list)  # what it is compared with


class Labelled(NamedTuple):
    """A column that is read as a factor, with -1 for a blank."""

    factor: Factor
    levels: Ints


class _Boolean(Factor):
    """A factor whose first labels are False and True, which it finds in their usual spellings."""

    def find(self, label: object) -> int | None:
        truth = _find_truth(label)
        return super().find(label) if truth is None else int(truth)


def find_uses(tokens: Sequence[Token]) -> dict[str, Use]:
    """The columns that a condition names, each with its use."""
    uses: dict[str, Use] = {}
    for place, token in enumerate(tokens):
        if token.kind != "name" or tokens[place + 1].kind == "(":
            continue
        use = uses.setdefault(str(token.value), Use())
        before = tokens[place - 1].kind
        after = tokens[place + 1].kind
        is_argument = before == "(" and place > 1 and tokens[place - 2].kind == "name"
        use.is_computed |= is_argument or bool({before, after} & _ARITHMETIC)
        use.is_compared |= bool({before, after} & {*_EQUALITIES, "in"}) or after == "not"
        if before in _EQUALITIES and tokens[place - 2].kind == "literal":
            use.literals.append(tokens[place - 2].value)
        if after in (*_EQUALITIES, "in", "not"):
            use.literals += _read_literals(tokens[place + 2 :])
    return uses


def read_as_used(name: str, cells: Objects, use: Use, had_numbers: bool) -> Floats | Labelled:
    """A column as numbers or as labels. It may have `had_numbers` in earlier tables."""
    distinct = list({(type(cell), cell): cell for cell in cells.tolist()}.values())
    filled = [cell for cell in distinct if cell is not None]
    if not use.is_computed and _is_boolean(filled, use):
        others = [cell for cell in filled if _find_truth(cell) is None]
        return _label(_Boolean(name, (False, True, *others)), cells)
    is_true_or_false = use.is_computed and all(_find_truth(cell) is not None for cell in filled)
    numbers = {x: _find_truth(x) if is_true_or_false else _find_number(name, x) for x in filled}
    texts = [cell for cell, number in numbers.items() if number is None]
    is_beside_numbers = any(map(is_number, use.literals))
    if use.is_computed or is_beside_numbers:
        _check_texts(name, texts, use, had_numbers or len(texts) < len(numbers))
    is_beside_text = any(isinstance(literal, str) for literal in use.literals)
    has_booleans = any(isinstance(cell, bool) for cell in filled)
    wants_numbers = is_beside_numbers and not is_beside_text and not has_booleans
    is_numeric = wants_numbers or all(map(is_number, filled))
    if use.is_computed or (filled and not texts and is_numeric):
        return np.array([numbers.get(cell) for cell in cells.tolist()], dtype=float)
    if wants_numbers:
        cells = np.array([x if numbers.get(x) is None else numbers[x] for x in cells], dtype=object)
    return _label(_make_factor(name, cells, use), cells)


def _read_literals(tokens: Sequence[Token]) -> list[Label]:
    """The number, label or list with which these tokens begin."""
    kinds = ("literal", "in", "-", "+", "[", "(", ",")
    taken = list(takewhile(lambda token: token.kind in kinds, tokens))
    signs = [token.kind == "-" for token in (tokens[-1], *taken)]
    return [
        -float(token.value) if is_negative and is_number(token.value) else token.value
        for token, is_negative in zip(taken, signs, strict=False)
        if token.kind == "literal"
    ]


def _find_truth(cell: object) -> bool | None:
    return _TRUTHS.get(str(cell).strip().lower())


def _is_boolean(filled: list[Label], use: Use) -> bool:
    if any(_find_truth(literal) is None for literal in use.literals):
        return False
    truths = [cell for cell in filled if _find_truth(cell) is not None]
    if not use.is_compared:
        return len(truths) == len(filled)
    is_spelled = any(not is_number(cell) and not is_numeral(str(cell)) for cell in truths)
    is_beside_booleans = any(isinstance(literal, bool) for literal in use.literals)
    return is_spelled or (is_beside_booleans and len(truths) == len(filled))


def _find_number(name: str, cell: Label) -> float | None:
    """What a cell stands for beside numbers."""
    if isinstance(cell, bool) or is_number(cell):
        return float(cell)
    text = str(cell).strip()
    slurm = _SLURM_EXIT.fullmatch(text) if re.search("exit|code", name.lower()) else None
    if slurm:
        return float(slurm[1]) or 0 - float(slurm[2])
    return None if "," in text else read_numerals([text], ".").get(text)


def _check_texts(name: str, texts: list[Label], use: Use, has_numbers: bool) -> None:
    """Refuse to compare text with numbers, unless it is what a crash left in a number's place."""
    for text in map(str, texts):
        is_dressed = re.match(r"\W?\d", text) is not None
        if use.is_computed:  # where text counts as a blank, which is warned of
            is_refused = is_dressed and not has_numbers
        else:
            is_refused = is_dressed or not (has_numbers or find_status(text) == FAILED)
            is_refused &= text not in use.literals
        if is_refused:
            raise InputError(
                f"{name} holds text, such as {brief(text)}, which cannot be compared with a "
                f"number. Write plain numbers there, or compare it with text, as in "
                f"{name} != {text!r}."
            )


def _make_factor(name: str, cells: Objects, use: Use) -> Factor:
    """A label that no row has is no error, since no job need have timed out."""
    filled = {str(cell): cell for cell in cells if cell is not None}
    present = Factor(name, tuple(filled.values()))
    by_lower_case = {text.lower(): label for text, label in filled.items()}
    absent = [label for label in use.literals if present.find(label) is None]
    are_booleans = bool(filled) and all(isinstance(cell, bool) for cell in filled.values())
    for label in absent:
        if label != "" and filled and are_booleans != isinstance(label, bool):
            raise InputError(
                f"{name} holds such as {brief(present.labels[0])}, which can never be "
                f"{brief(label)}. Compare it with a value of its own kind."
            )
        if str(label).lower() in by_lower_case:
            raise InputError(
                f"{name} has {brief(by_lower_case[str(label).lower()])} and no {brief(label)}. "
                "Write it in the same letter case."
            )
    return Factor(name, (*present.labels, *{str(label): label for label in absent}.values()))


def _label(factor: Factor, cells: Objects) -> Labelled:
    return Labelled(factor, factor.find_levels(["" if cell is None else cell for cell in cells]))
