"""The kind of an input, from words such as integer, log or normal in its row."""

from typing import NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.wording import brief
from pydcd.io.text.numerals import is_numeral
from pydcd.tables.inputs.cells import InputCells
from pydcd.tables.inputs.headings import to_keyword

_WORDS = {
    ("type", "real"): "float real double continuous numeric number quantitative range float64",
    ("type", "integer"): "int integer whole int64 logint randint",
    ("type", "factor"): "categorical category cat factor qualitative nominal choice enum string "
    "str text character",
    ("type", "ordered"): "ordinal ordered",
    ("type", "discrete"): "discrete values list",
    ("type", "boolean"): "boolean bool logical binary flag",
    ("type", "constant"): "constant const fixed",
    ("spread", "linear"): "linear lin identity",
    ("spread", "log"): "log log10 ln logarithmic loguniform logunif logint",
    ("family", "uniform"): "uniform unif loguniform logunif",
    ("family", "normal"): "normal norm gaussian",
    ("family", "truncnormal"): "truncnormal truncnorm truncatednormal",
    ("family", "lognormal"): "lognormal lognorm lnorm",
    ("family", "triangular"): "triangular triang triangle",
    ("family", "beta"): "beta",
    ("family", "gamma"): "gamma",
    ("family", "weibull"): "weibull weibullmin",
    ("family", "exponential"): "expon",
}
_CHOICES = {
    "type": "float, integer, categorical, ordinal, discrete, boolean or constant",
    "scale": "linear or log",
    "log": "true or false",
    "distribution": "uniform, loguniform, normal, truncnormal, lognormal, triangular, beta, gamma, "
    "weibull or expon",
}
YES = ("true", "yes", "y", "1", "1.0")
NO = ("false", "no", "n", "0", "0.0")
_FLAGS = {**dict.fromkeys(YES, "log"), **dict.fromkeys(NO, "linear")}


class Kind(NamedTuple):
    """An input's type, linear or log spread, and distribution; empty where its row is silent."""

    type: str = ""
    spread: str = ""
    family: str = ""


def find_meanings(word: str) -> list[tuple[str, str]]:
    """The fields of a `Kind` that a word sets."""
    return [meaning for meaning, words in _WORDS.items() if to_keyword(word) in words.split()]


def read_kind(cells: InputCells) -> Kind:
    """A row's kind. A word such as log may stand under type, scale or distribution."""
    found: dict[str, str] = {}
    for role in filter(cells.has, _CHOICES):
        if role == "scale" and is_numeral(cells.texts[role]):
            continue  # a distribution's parameter
        text = cells.text(role)
        if to_keyword(text) == "none":
            continue
        said = find_meanings(_FLAGS.get(text.casefold(), "") if role == "log" else text)
        if not said:
            raise InputError(f"the {role} {brief(text)} is not known. Write {_CHOICES[role]}.")
        for aspect, meaning in said:
            if found.setdefault(aspect, meaning) != meaning:
                raise InputError(f"it is both {found[aspect]} and {meaning}. Choose one.")
    return Kind(**found)
