"""Values in equal steps."""

from fractions import Fraction

from pydcd.common.arguments import finite_number
from pydcd.common.errors import InputError
from pydcd.common.limits import MAX_VALUES
from pydcd.core.scales import Values


def in_steps(*numbers: float, advice: str) -> Values:
    """Values from a low, a high and a step. Exact fractions keep 0.1 + 0.2 at 0.3."""
    low, high, step = (Fraction(str(finite_number(x, "a bound or step"))) for x in numbers)
    if step <= 0 or not 1 <= (high - low) // step < MAX_VALUES:
        raise InputError(
            f"steps of {numbers[2]} from {numbers[0]} to {numbers[1]} do not give 2 to "
            f"{MAX_VALUES:,} values. {advice}"
        )
    return Values([float(low + k * step) for k in range((high - low) // step + 1)])
