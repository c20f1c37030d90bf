"""Pieces of messages, spelled for the caller's language: Python, R or a shell."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from pydcd.common.quoting import join_words

Language = Literal["python", "r", "shell", "prose"]  # the last is for a report's reader
_language: ContextVar[Language] = ContextVar("language", default="python")
_R_FUNCTIONS = {"design": "dcd", "from_oa": "dcd_from_oa", "verify": "dcd_verify"}
_R_CONSTANTS = {
    "None": "NULL",
    "True": "TRUE",
    "False": "FALSE",
    "nan": "NA",
    "inf": "Inf",
    "-inf": "-Inf",
}


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Spell calls and positions for `language` within the block."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def first_position() -> int:
    """The number that the caller gives to the first row or column."""
    return 0 if _language.get() == "python" else 1


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items with commas, cutting a long list short."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return ", ".join(texts)


def counted(number: int, noun: str) -> str:
    """A number with its noun, in the plural where needed."""
    if number != 1:
        noun = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun}"


def numbered_runs(numbers: Iterable[object], most: int = 8) -> str:
    """Such as "run 4", or "runs 4, 17"."""
    listed = list(numbers)
    return f"{'run' if len(listed) == 1 else 'runs'} {listing(listed, most)}"


def spell_values(values: Mapping[str, object]) -> str:
    """Inputs with their labels or rounded numbers, less those that have none."""
    equals = " = " if _language.get() == "prose" else "="
    return listing(
        (
            f"{name}{equals}{x:.4g}" if isinstance(x, float) else spell_level(name, x)
            for name, x in values.items()
            if x is not None
        ),
        20,
    )


def extrapolates(cases: str, reason: str, first_row: int | None = None) -> str:
    """The warning that predictions for these cases rest on no runs."""
    first = "" if first_row is None else f", first in row {first_row}"
    return f"The emulator extrapolates for {cases} {reason}{first}."


def brief(value: object) -> str:
    """A repr that fits in a message."""
    is_for_r = _language.get() == "r" and not isinstance(value, str)
    text = _r_literal(value) if is_for_r else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def option(name: str, value: object) -> str:
    """One keyword argument as the caller would type it."""
    language = _language.get()
    if language == "python":
        return f"{name}={value!r}"
    if language == "r":
        return f"{name} = {_r_literal(value)}"
    return join_words(to_shell_words(name, value))


def by_language(*, python: str, r: str, shell: str, prose: str = "") -> str:
    """The one of these texts that is in the caller's words."""
    return {"python": python, "r": r, "shell": shell, "prose": prose}[_language.get()]


def spell_level(factor: str, label: object) -> str:
    """A factor at one of its levels."""
    return f"{factor} = {label}" if _language.get() == "prose" else f"{factor}={label!r}"


def call(function: str, arguments: Mapping[str, object]) -> str:
    """A call as the caller would type it, with dots for the arguments that stay."""
    options = [option(name, value) for name, value in arguments.items()]
    language = _language.get()
    if language == "shell":
        return " ".join(["pydcd", function.replace("from_oa", "convert"), "...", *options])
    name = _R_FUNCTIONS[function] if language == "r" else function
    return f"{name}({', '.join(['...', *options])})"


def _r_literal(value: object) -> str:
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(key)} = {_r_literal(item)}" for key, item in value.items())
        return f"list({', '.join(entries)})"
    if isinstance(value, list | tuple):
        maker = "list" if not value or isinstance(value[0], list | tuple | Mapping) else "c"
        return f"{maker}({', '.join(map(_r_literal, value))})"
    if isinstance(value, str):
        return json.dumps(value)
    text = str(value)
    return _R_CONSTANTS.get(text, text)


def to_shell_words(name: str, value: Any) -> list[str]:
    """The words on a command line that stand for one keyword argument, not yet quoted."""
    dashed = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{dashed}" if value else f"--no-{dashed}"]
    if name == "coupling" and isinstance(value, list):
        return _flag_before_each("--couple", map(_shell_list, value))
    if name == "forbid":
        return _flag_before_each("--forbid", map(_shell_rule, value))
    if name == "shares":
        shares = [_shell_shares(factor, weights) for factor, weights in value.items()]
        return _flag_before_each("--share", shares)
    if name == "constraints":
        return _flag_before_each("--constraint", value or ["none"])
    if name == "within":
        return _flag_before_each("--within", value or ["none"])
    if name == "when":
        conditions = [_shell_condition(quantity, value[quantity]) for quantity in value]
        return _flag_before_each("--when", conditions or ["none"])
    if name == "was":
        return _flag_before_each("--was", [f"{key}={entry}" for key, entry in value.items()])
    if name == "qualitative" and isinstance(value, list):
        return _flag_before_each("-q", value)
    if isinstance(value, Mapping):
        return _flag_before_each("-q", [f"{factor}={count}" for factor, count in value.items()])
    if isinstance(value, list):
        return [f"--{dashed}", _shell_list(value)]
    return [f"--{dashed}", "none" if value is None else str(value)]


def _flag_before_each(flag: str, values: Iterable[str]) -> list[str]:
    return [word for value in values for word in (flag, value)]


def _shell_rule(rule: Mapping[str, object]) -> str:
    """A forbidden combination, such as "alloy=steel,coat=none"."""
    pairs: list[str] = []
    for factor, given in rule.items():
        labels = given if isinstance(given, list) else [given]
        pairs.extend(f"{factor}={label}" for label in labels)
    return _shell_list(pairs)


def _shell_shares(factor: str, weights: Mapping[object, object]) -> str:
    """A factor's shares, such as "alloy=steel:2,brass:1"."""
    pairs = [f"{label}:{weight}" for label, weight in weights.items()]
    return f"{factor}={_shell_list(pairs)}"


def _shell_condition(quantity: str, condition: str) -> str:
    """When a quantity applies. A name that could be misread goes in backticks."""
    if quantity.startswith("-") or ":" in quantity or "=" in quantity:
        quantity = f"`{quantity}`"
    return f"{quantity}: {condition}"


def _shell_list(items: Iterable[object]) -> str:
    """Items with commas between them, quoted as in a CSV file."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()
