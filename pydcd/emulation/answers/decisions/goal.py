"""What is wanted of a setting."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydcd.common.errors import InputError
from pydcd.common.wording import option
from pydcd.emulation.answers.conditions import Limits, select_fits
from pydcd.emulation.fitted import FittedResult


class Wishes(NamedTuple):
    """The arguments that state a goal, as the user gave them."""

    minimize: Any = None
    maximize: Any = None
    limits: Any = ()
    uncertain: Any = None
    at: Any = None
    within: Any = None


class Goal(NamedTuple):
    """The lowest mean of `sign` times the `target`, if there is one, under limits."""

    target: FittedResult | None
    sign: int
    limits: Limits
    limited: Sequence[FittedResult]

    @classmethod
    def parse(cls, fits: Sequence[FittedResult], wishes: Wishes) -> "Goal":
        """Refuse a goal that is unclear, or about results that were not fitted."""
        if wishes.minimize is not None and wishes.maximize is not None:
            raise InputError(
                "maximize: a goal has one direction, so give minimize or maximize. "
                "Put the other result under a limit."
            )
        limits = Limits.parse(wishes.limits, fits[0].study, "limits")
        limited = select_fits(fits, limits.names, "limits")
        for argument, sign in (("minimize", 1), ("maximize", -1)):
            name = getattr(wishes, argument)
            if name is not None:
                return cls(select_fits(fits, [name], argument)[0], sign, limits, limited)
        if not limited:
            raise InputError(
                f"minimize: there is no goal. Give such as {option('minimize', fits[0].name)}, "
                "or limits on a result."
            )
        return cls(None, 1, limits, limited)

    @property
    def label(self) -> str:
        """What the estimates of a choice are of."""
        return "chance of meeting the limits" if self.target is None else self.target.name

    @property
    def fits(self) -> list[FittedResult]:
        """All the results that it concerns."""
        return list(dict.fromkeys(filter(None, [self.target, *self.limited])))
