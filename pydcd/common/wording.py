"""Pieces of messages, spelled for the caller's language: Python, R or a shell."""

import csv
import io
import json
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

Language = Literal["python", "r", "shell"]
_language: ContextVar[Language] = ContextVar("language", default="python")
_R_FUNCTIONS = {"design": "dcd", "from_oa": "dcd_from_oa", "verify": "dcd_verify"}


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


def numbered_runs(numbers: Iterable[object]) -> str:
    """Such as "run 4", or "runs 4, 17"."""
    listed = list(numbers)
    return f"{'run' if len(listed) == 1 else 'runs'} {listing(listed)}"


def brief(value: object) -> str:
    """A repr that fits in a message."""
    text = (
        _r_literal(value) if _language.get() == "r" and not isinstance(value, str) else repr(value)
    )
    return text if len(text) <= 60 else text[:57] + "..."


def option(name: str, value: Any) -> str:
    """One keyword argument as the caller would type it."""
    language = _language.get()
    if language == "python":
        return f"{name}={value!r}"
    if language == "r":
        return f"{name} = {_r_literal(value)}"
    return shlex.join(_shell_words(name, value))


def by_language(*, python: str, r: str, shell: str) -> str:
    """The one of three texts that is in the caller's words."""
    return {"python": python, "r": r, "shell": shell}[_language.get()]


def call(function: str, arguments: Mapping[str, Any]) -> str:
    """A call as the caller would type it, with dots for the arguments that stay."""
    options = [option(name, value) for name, value in arguments.items()]
    language = _language.get()
    if language == "shell":
        return " ".join(["pydcd", function.replace("from_oa", "convert"), "...", *options])
    name = _R_FUNCTIONS[function] if language == "r" else function
    return f"{name}({', '.join(['...', *options])})"


def _r_literal(value: Any) -> str:
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(key)} = {_r_literal(item)}" for key, item in value.items())
        return f"list({', '.join(entries)})"
    if isinstance(value, list | tuple):
        maker = "list" if not value or isinstance(value[0], list | tuple | Mapping) else "c"
        return f"{maker}({', '.join(map(_r_literal, value))})"
    if isinstance(value, str):
        return json.dumps(value)
    text = str(value)
    return {
        "None": "NULL",
        "True": "TRUE",
        "False": "FALSE",
        "nan": "NA",
        "inf": "Inf",
        "-inf": "-Inf",
    }.get(text, text)


def _shell_words(name: str, value: Any) -> list[str]:
    if name == "coupling" and isinstance(value, list):
        return [word for names in value for word in ("--couple", _shell_list(names))]
    if isinstance(value, bool):
        return [f"--{'' if value else 'no-'}{name.replace('_', '-')}"]
    if name == "forbid":
        rules = (
            _shell_list(
                f"{key}={x}"
                for key, xs in rule.items()
                for x in (xs if isinstance(xs, list) else [xs])
            )
            for rule in value
        )
        return [word for rule in rules for word in ("--forbid", rule)]
    if name == "shares":
        weights = (
            f"{key}={_shell_list(f'{x}:{w}' for x, w in found.items())}"
            for key, found in value.items()
        )
        return [word for entry in weights for word in ("--share", entry)]
    if name in ("constraints", "within"):
        flag = "--within" if name == "within" else "--constraint"
        return [word for text in value or ["none"] for word in (flag, text)]
    if name == "when":
        keys = [f"`{key}`" if key.startswith("-") or {*key} & {*":="} else key for key in value]
        entries = [f"{key}: {text}" for key, text in zip(keys, value.values(), strict=True)]
        return [word for entry in entries or ["none"] for word in ("--when", entry)]
    if name == "qualitative" and isinstance(value, list):
        return [word for factor in value for word in ("-q", factor)]
    if isinstance(value, Mapping):
        return [word for key, count in value.items() for word in ("-q", f"{key}={count}")]
    text = _shell_list(value) if isinstance(value, list) else str(value)
    return [f"--{name.replace('_', '-')}", "none" if value is None else text]


def _shell_list(items: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()
