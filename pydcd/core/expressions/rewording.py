"""A condition's text, after its inputs have been given other names and labels."""

import json
from collections.abc import Mapping

from pydcd.common.types import Label
from pydcd.core.expressions.tokens import Token, tokenize
from pydcd.core.factors import Factor

_BEFORE_A_LABEL = {"==", "!=", "not", "in", "[", "(", ",", "literal"}


def reword(text: str, names: Mapping[str, str], factors: Mapping[Factor, Factor]) -> str:
    """The text with each new name, and each new label where a factor is plainly compared with it.

    Labels that are used in other ways stay, so the caller must check that the meaning is the same.
    """
    tokens = tokenize(text)
    by_name = {old.name: old for old in factors}
    pieces = [text[: tokens[0].start]]
    for place, token in enumerate(tokens[:-1]):
        typed = text[token.start : tokens[place + 1].start]
        spelled = typed.rstrip()
        space = typed[len(spelled) :]
        if token.kind == "name" and names.get(str(token.value), token.value) != token.value:
            spelled = spell_name(names[str(token.value)])
        factor = by_name.get(_find_compared(tokens, place)) if token.kind == "literal" else None
        level = None if factor is None else factor.find(token.value)
        if factor is not None and level is not None:
            label = factors[factor].labels[level]
            spelled = spelled if label == factor.labels[level] else _spell_label(label)
        pieces += [spelled, space]
    return "".join(pieces)


def _find_compared(tokens: list[Token], place: int) -> str:
    """The name that the literal at this place is compared with, or ""."""
    if tokens[place + 1].kind in ("==", "!=") and tokens[place + 2].kind == "name":
        return str(tokens[place + 2].value)
    earlier = (token for token in reversed(tokens[:place]) if token.kind not in _BEFORE_A_LABEL)
    nearest = next(earlier, tokens[-1])
    return str(nearest.value) if nearest.kind == "name" else ""


def spell_name(name: str) -> str:
    """An input's name as a condition must have it."""
    if name.isascii() and name.isidentifier() and tokenize(name)[0].kind == "name":
        return name
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"


def _spell_label(label: Label) -> str:
    return json.dumps(label, ensure_ascii=False) if isinstance(label, str) else repr(label)
