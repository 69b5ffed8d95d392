"""What keeps liquid liquid: NPSH, submergence and the siphon limit."""

import math
from dataclasses import dataclass

from controller.hydraulics.pipes import velocity_head

_INCH = 0.0254
_GPM = 6.30901964e-5


@dataclass(frozen=True, slots=True)
class NpshMargin:
    ratio: float = 1.0
    head: float = 0.0

    def needed(self, npshr: float) -> float:
        """The NPSHa that keeps the margin."""
        by_ratio, by_head = self.ratio * npshr, npshr + self.head
        return by_ratio if by_ratio > by_head else by_head


def npsh_available(barometric: float, level: float, vapour: float, losses: float, gas: float = 0.0) -> float:
    """All as heads; `level` is the liquid's surface above the pump."""
    return barometric + level - vapour - losses - gas


def submergence(flow: float, bell_diameter: float) -> float:
    """The depth over a bell that keeps vortices from drawing air."""
    inches = bell_diameter / _INCH
    return _INCH * (inches + 0.574 * flow / _GPM / math.pow(inches, 1.5))


def flow_at_submergence(depth: float, bell_diameter: float) -> float:
    """The greatest flow that a depth over the bell allows."""
    return max(depth - bell_diameter, 0.0) / (submergence(1.0, bell_diameter) - bell_diameter)


def highest_summit(barometric: float, vapour: float, down_leg: float, flow: float, diameter: float) -> float:
    """How far above its outlet a siphon's summit may stand before the column parts."""
    return barometric - vapour + down_leg - velocity_head(flow, diameter)
