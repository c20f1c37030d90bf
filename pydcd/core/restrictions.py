"""Unequal shares of levels, and level combinations that cannot be run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.types import Ints, Label
from pydcd.common.wording import brief, listing, option
from pydcd.core.factors import Factor, find_factor, is_listlike
from pydcd.core.labelled import by_name, is_pandas, zip_by_name

Rule = tuple[tuple[int, tuple[int, ...]], ...]  # factors, each with the levels that the rule names


@dataclass(frozen=True)
class Restrictions:
    """Shares and forbidden combinations, by position."""

    shares: tuple[tuple[int, tuple[float, ...]], ...] = ()
    forbidden: tuple[Rule, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.shares or self.forbidden)

    def forbids(self, rows: Ints) -> NDArray[np.bool_]:
        """For each row, whether a rule forbids it."""
        found = np.zeros(len(rows), dtype=bool)
        for rule in self.forbidden:
            found |= np.all([np.isin(rows[:, j], levels) for j, levels in rule], axis=0)
        return found

    def covers(self, rule: Rule) -> bool:
        """Whether one of these rules forbids all that another does."""
        named = dict(rule)
        return any(
            all(j in named and set(named[j]) <= set(levels) for j, levels in own)
            for own in self.forbidden
        )

    def forbidding(self, rules: Iterable[Rule]) -> "Restrictions":
        """The same, with these rules besides."""
        return Restrictions(self.shares, (*self.forbidden, *rules))

    def relabelled(self, old: Sequence[Factor], new: Sequence[Factor]) -> "Restrictions":
        """The same rules for factors whose levels were added or reordered.

        A new level has a weight of 0 until the user gives one.
        """
        shares = []
        for j, weights in self.shares:
            places = old[j].find_levels(new[j].labels).tolist()
            shares.append((j, tuple(0.0 if place < 0 else weights[place] for place in places)))
        forbid = [named_rule(rule, old) for rule in self.forbidden]
        return Restrictions(tuple(shares), parse_restrictions(None, forbid, new).forbidden)

    def arguments(self, factors: Sequence[Factor]) -> dict[str, Any]:
        """The values of `shares` and `forbid` that ask for these, in a form that JSON keeps."""
        shares = {factors[j].name: list(weights) for j, weights in self.shares}
        forbid = [named_rule(rule, factors) for rule in self.forbidden]
        return {key: value for key, value in (("shares", shares), ("forbid", forbid)) if value}


def make_rule(factors: Sequence[int], levels: Iterable[int]) -> Rule:
    """The rule that names one level of each of these factors."""
    return tuple((j, (int(level),)) for j, level in zip(factors, levels, strict=True))


def named_rule(rule: Rule, factors: Sequence[Factor]) -> dict[str, Label | list[Label]]:
    """A rule as the user would write it."""
    labels = {factors[j].name: [factors[j].labels[level] for level in levels] for j, levels in rule}
    return {name: found[0] if len(found) == 1 else found for name, found in labels.items()}


def parse_restrictions(shares: Any, forbid: Any, factors: Sequence[Factor]) -> Restrictions:
    """Resolve the `shares` and `forbid` arguments."""
    shares = by_name(shares, "shares")
    if shares is not None and not isinstance(shares, Mapping):
        raise InputError(
            f"shares: {brief(shares)} names no factor. Give each level a weight, as in "
            f"{option('shares', {'set': {'train': 4, 'test': 1}})}."
        )
    rules = [] if forbid is None else forbid
    if isinstance(rules, Mapping):
        rules = [rules]
    if not is_listlike(rules) or not all(isinstance(rule, Mapping) and rule for rule in rules):
        raise InputError(
            f"forbid: {brief(forbid)} is not a list of level combinations. Name each one's "
            f"factors, as in {option('forbid', [{'alloy': 'C', 'joint': 'weld'}])}."
        )
    weighted = sorted(_shares(name, weights, factors) for name, weights in (shares or {}).items())
    distinct_rules = dict.fromkeys(_rule(rule, factors) for rule in rules)
    return Restrictions(shares=tuple(weighted), forbidden=tuple(distinct_rules))


def _shares(name: object, weights: Any, factors: Sequence[Factor]) -> tuple[int, tuple[float, ...]]:
    position = find_factor(name, factors, "shares")
    factor = factors[position]
    weights = _by_label(weights, factor)
    if isinstance(weights, Mapping):
        labels = [factor.labels[factor.require_level(label, "shares")] for label in weights]
        by_label = zip_by_name(labels, weights.values(), "shares")
        weights = [by_label[label] for label in factor.labels if label in by_label]
    if not is_listlike(weights) or len(weights) != factor.levels:
        raise InputError(
            f"shares: {name!r} needs one weight for each of its levels "
            f"({listing(map(repr, factor.labels), 20)}). Give them all."
        )
    found = tuple(finite_number(weight, f"shares: {name!r}") for weight in weights)
    if min(found) <= 0:
        label = factor.labels[found.index(min(found))]
        raise InputError(
            f"shares: a weight of {min(found):g} leaves {name}={label!r} no run. "
            "Give a positive weight, or drop the level."
        )
    return position, found


def _by_label(weights: Any, factor: Factor) -> Any:
    """A Series goes by its index, unless that is the default one and does not hold the labels."""
    if not is_pandas(weights, "Series"):
        return by_name(weights, "shares")
    index = weights.index
    is_default = is_pandas(index, "RangeIndex") and list(index) == list(range(len(index)))
    if is_default and index.name is None and None in map(factor.find, index):
        return weights
    # Counting the rows of a frame of one column gives labels in tuples.
    labels = index.get_level_values(0) if index.nlevels == 1 else index
    return zip_by_name(list(labels), weights, "shares")


def _rule(rule: Mapping[Any, Any], factors: Sequence[Factor]) -> Rule:
    found = []
    for name, entry in rule.items():
        position = find_factor(name, factors, "forbid")
        factor = factors[position]
        labels = entry if is_listlike(entry) or isinstance(entry, set | frozenset) else [entry]
        if not len(labels):
            raise InputError(f"forbid: a rule names no level of {name!r}. Name one, or more.")
        levels = {factor.require_level(label, "forbid") for label in labels}
        found.append((position, tuple(sorted(levels))))
    return tuple(sorted(found))
