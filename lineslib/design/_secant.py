"""The first whole number at which a costly, falling function reaches zero."""

import itertools
import math
from collections.abc import Callable

_USUAL_SLOPE = -0.7  # of the logarithm of a line's loss, against that of its total capacity
_LONGEST_STEP = math.log(8)
_TELLING_STEP = 0.03  # Over a shorter one, the slope is mostly rounding.
_SECANT_STEPS = 6  # After these, every other step bisects, in case the function falls in stairs.


class Secant:
    """The secant method on `log(number + shift)`. It carries its slope from search to search."""

    def __init__(self, shift: int) -> None:
        self.shift, self.slope = shift, _USUAL_SLOPE

    def first(
        self, function: Callable[[int], float], numbers: range, near: int, tolerance: float
    ) -> int | None:
        """The first of `numbers` at which the function is at most zero; None if there is none.

        Given a `tolerance`, a number will do if its value is less than that below zero, or if the
        slope says that the number before it is too small.
        """
        too_small, enough = numbers.start - 1, numbers.stop
        number, slope, previous = min(max(near, numbers[0]), numbers[-1]), self.slope, None
        for steps in itertools.count():
            position, value = math.log(number + self.shift), function(number)
            if previous is not None:
                slope = min((value - previous[1]) / (position - previous[0]), -1e-9)
                if abs(position - previous[0]) > _TELLING_STEP:
                    self.slope = slope
            previous = position, value
            too_small, enough = (too_small, number) if value <= 0 else (number, enough)
            slack = tolerance and max(tolerance, -self.slope / (number + self.shift))
            if -slack < value <= 0 or enough - too_small == 1:
                break
            change = min(max(-(value + tolerance / 2) / slope, -_LONGEST_STEP), _LONGEST_STEP)
            number = math.ceil(math.exp(position + change) - self.shift)
            is_astray = not too_small <= number <= enough or (steps > _SECANT_STEPS and steps % 2)
            if enough in numbers and is_astray:
                number = (too_small + enough) // 2
            number = min(max(number, too_small + 1), enough - 1)
        return enough if enough in numbers else None
