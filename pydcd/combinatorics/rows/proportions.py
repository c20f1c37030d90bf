"""What share of the runs each level combination should get."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from pydcd.common.errors import InputError
from pydcd.common.types import Bools, Floats, Ints
from pydcd.common.wording import option
from pydcd.core.coupling import FactorSet
from pydcd.core.factors import Factor
from pydcd.core.restrictions import Restrictions, named_rule

_MAX_TIED_COMBINATIONS = 2_000_000  # they are listed one by one
_LEAST_SHARE = 0.25  # of its plain share: equal level counts are not worth starving a combination
_FITTING_ROUNDS = 200  # a fit that needs more is driving some combination to nothing


class Proportions:
    """Factors that forbidden combinations tie together form a group. Groups are independent."""

    def __init__(
        self, levels: Sequence[int], restrictions: Restrictions, *, balances: bool = True
    ) -> None:
        """With `balances`, allowed combinations make up for forbidden ones, as a design's must."""
        self._balances = balances
        self.restrictions = restrictions
        self.levels, given = tuple(levels), dict(restrictions.shares)
        weights = [np.array(given.get(j, [1.0] * s)) for j, s in enumerate(levels)]
        self.wanted = [w / w.max() / (w / w.max()).sum() for w in weights]
        groups = [{j} for j in range(len(levels))]
        for rule in restrictions.forbidden:
            tied = [group for group in groups if any(j in group for j, _ in rule)]
            groups = [set().union(*tied), *(group for group in groups if group not in tied)]
        self.groups: list[FactorSet] = sorted(tuple(sorted(group)) for group in groups)
        self.joint = [self._find_joint_shares(group) for group in self.groups]
        self.allowed = math.prod(int(np.count_nonzero(joint)) for joint in self.joint)
        self._group_of = {j: k for k, group in enumerate(self.groups) for j in group}

    def shares(self, members: FactorSet) -> Floats:
        """The shares of a set's level combinations, with an axis for each of its factors."""
        found = np.ones([1] * len(members))
        for k in {self._group_of[j] for j in members}:
            group = self.groups[k]
            margin = self.joint[k].sum(tuple(i for i, j in enumerate(group) if j not in members))
            found = found * margin.reshape([self.levels[j] if j in group else 1 for j in members])
        return found

    def is_retired(self, rows: Ints) -> Bools:
        """Whether each row has a level that the rules leave no combination."""
        found = np.zeros(len(rows), dtype=bool)
        for j, column in enumerate(rows.T):
            found |= self.shares((j,))[column] == 0
        return found

    def check(self, factors: Sequence[Factor], runs: int, *, may_retire: bool = False) -> None:
        """Refuse rules and shares that leave a level no run. Later batches may retire levels."""
        for j, factor in enumerate(factors):
            margin = self.shares((j,))
            if may_retire and margin.any():
                margin[margin == 0] = 1
            least = int(margin.argmin())
            level = f"{factor.name}={factor.labels[least]!r}"
            if not margin.all():
                group = self.groups[self._group_of[j]]
                rules = [
                    named_rule(rule, factors)
                    for rule in self.restrictions.forbidden
                    if rule[0][0] in group and least in dict(rule).get(j, [least])
                ]
                raise InputError(
                    f"forbid: the rules {option('forbid', rules)} leave {level} no run. "
                    "Allow it some combination, or drop the level."
                )
            has_shares = j in dict(self.restrictions.shares)
            if has_shares and runs >= factor.levels and margin.min() * runs < 0.5:
                raise InputError(
                    f"shares: its share of {margin.min():.3g} leaves {level} no run among {runs}. "
                    f"Raise its weight, or use {math.ceil(0.5 / margin.min()):,} runs or more."
                )

    def _find_joint_shares(self, group: FactorSet) -> Floats:
        if (size := math.prod(self.levels[j] for j in group)) > _MAX_TIED_COMBINATIONS:
            raise InputError(
                f"forbid: the rules tie together factors with {size:,} level combinations, over "
                f"the limit of {_MAX_TIED_COMBINATIONS:,}. Merge some of those factors into "
                "one, with the allowed combinations as its levels."
            )
        plain: Floats = reduce(np.multiply.outer, [self.wanted[j] for j in group]).copy()
        for rule in self.restrictions.forbidden:
            if rule[0][0] in group:
                named = dict(rule)
                plain[np.ix_(*(named.get(j, range(self.levels[j])) for j in group))] = 0
        if not plain.any():
            return plain
        plain /= plain.sum()
        if not self._balances:
            return plain
        fitted = self._fit(plain, group, group)
        if fitted is not None and (fitted >= _LEAST_SHARE * plain).all():
            return fitted
        fitted = self._fit(plain, group, [j for j, _ in self.restrictions.shares if j in group])
        return plain if fitted is None else fitted

    def _fit(self, joint: Floats, group: FactorSet, factors: Sequence[int]) -> Floats | None:
        """Iterative proportional fitting to these factors' wanted shares, if it converges."""
        for _ in range(_FITTING_ROUNDS):
            worst = 0.0
            for j in factors:
                margin = joint.sum(tuple(i for i, k in enumerate(group) if k != j), keepdims=True)
                wanted = self.wanted[j].reshape(margin.shape) * (margin > 0)  # less retired levels
                wanted = wanted if margin.all() else wanted / wanted.sum()
                ratio = np.divide(wanted, margin, out=np.ones(margin.shape), where=margin > 0)
                joint, worst = joint * ratio, max(worst, float(np.abs(ratio - 1).max()))
            if worst < 1e-9:
                return joint
        return None
