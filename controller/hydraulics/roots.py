"""Where a function crosses zero."""

from collections.abc import Callable


def root(function: Callable[[float], float], low: float, high: float, tolerance: float = 1e-6) -> float:
    """The crossing between `low` and `high`, or the nearer end if there is none.

    False position with the Illinois correction. `tolerance` is a share of the first interval.
    """
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:
        return low if abs(at_low) <= abs(at_high) else high
    enough = tolerance * abs(high - low)
    small = 0.01 * tolerance * min(abs(at_low), abs(at_high))
    for _ in range(80):
        x = high - at_high * (high - low) / (at_high - at_low)
        at_x = function(x)
        if at_x * at_high < 0:
            low, at_low = high, at_high
        else:
            at_low *= 0.5
        high, at_high = x, at_x
        if abs(at_x) <= small or abs(high - low) <= enough:
            break
    return high
