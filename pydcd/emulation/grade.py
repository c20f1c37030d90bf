"""How good an emulator is, in figures and in words."""

import math
from typing import NamedTuple

POOR_ERROR = 0.6
_VERDICTS = ((0.05, "very good"), (0.2, "good"), (math.inf, "rough"))
_NOTABLY_MORE = 1.01
_NOTABLE_NOISE = 0.5  # of the error
_LEAST_NOISE = 0.02  # of the result's standard deviation
_MOSTLY_NOISE = 0.85  # of the error: without end of runs, it would fall by less than a sixth


class Grade(NamedTuple):
    """All errors are over the result's standard deviation, `spread`."""

    name: str
    spread: float
    held_out: float  # the root mean square of the held-out misses
    noise: float  # the part of that which a repeated run would have too
    untested: float  # an allowance for what the runs cannot show
    is_noise_proven: bool  # by repeats
    # For a result that spans decades, where a few large values decide the other errors:
    of_logs: float = math.inf  # the held-out error of its logarithm, over that one's spread
    relative: float = math.inf  # the median miss, over the result

    @property
    def error(self) -> float:
        """That of a new run in the study's region."""
        return math.hypot(self.held_out, self.untested)

    @property
    def mendable(self) -> float:
        """What more runs could mend: the error of the mean result, over that mean's spread."""
        missed = max(self.error**2 - self.noise**2, 1e-300)
        return math.sqrt(missed / (missed + max(1 - self.error**2, 0)))

    @property
    def verdict(self) -> str:
        """In a word or two."""
        if self.is_poor:
            return "poor"
        return next(word for most, word in _VERDICTS if self.mendable <= most)

    @property
    def is_poor(self) -> bool:
        """Whether it explains too little to be relied on, even near its runs."""
        return min(self._replace(untested=0).mendable, self.of_logs) > POOR_ERROR

    @property
    def is_noisy(self) -> bool:
        """Whether the noise is worth a word."""
        return self.noise >= max(_NOTABLE_NOISE * self.error, _LEAST_NOISE)

    @property
    def is_at_noise_floor(self) -> bool:
        """Whether more runs would hardly improve its predictions."""
        return self.is_noisy and self.noise >= _MOSTLY_NOISE * self.error and not self.is_poor

    def describe(self) -> str:
        """As a few sentences."""
        claim = f"On runs that it had not seen, its predictions of {self.name} were"
        if self.error > _NOTABLY_MORE * self.held_out:
            claim = f"At new points, its predictions of {self.name} may be"
        stated = (
            f"{claim} off by about "
            f"{float(f'{self.error * self.spread:.3g}'):g}, which is {in_per_cent(self.error)} of "
            "that result's standard deviation."
        )
        if self.is_poor:
            gain = "no better" if self.error >= 1 else "little better"
            return (
                f"The emulator is poor: it predicts {gain} than the mean. {stated} The result may "
                "be noisy, or too rough for so few runs."
            )
        if math.isfinite(self.relative):
            stated += f" The median miss was {in_per_cent(self.relative)} of a run's own result."
        if self.is_noisy:
            kind = "Noise" if self.is_noise_proven else "What seems to be noise"
            stated += f" {kind} alone would give {in_per_cent(self.noise)}, which the grade omits."
        return f"The emulator is {self.verdict}. {stated}"


def in_per_cent(share: float) -> str:
    """With one or two digits."""
    if share < 1e-4:
        return "under 0.01%"
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
