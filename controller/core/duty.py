"""What the regulator asks of the pumps, whichever of them run."""

import math
from dataclasses import dataclass

from controller.hydraulics.operating import SystemCurve


@dataclass(slots=True)
class Duty:
    wanted: bool = False  # some pump should run
    why: str = ""
    # For this scan.
    flow: float = 0.0
    lift: float = 0.0
    # Smoothed, for choosing pumps.
    steady_flow: float = 0.0
    steady_lift: float = 0.0
    lasting_flow: float = 0.0  # what a new choice of pumps must be able to give
    suction_head: float = 0.0
    max_lift: float = math.inf
    # Where pipes set the flow: the lift that each flow takes. None where customers set it.
    system: SystemCurve | None = None
    stores: bool = False  # more than was asked for does no harm: a well or a tank takes it up
    # With `stores`: the load, and the volume between the levels times the starts allowed in a second.
    load: float = 0.0
    turnover: float = math.inf
    # With `stores`, where pumping never stops: the most that the running pumps, and a new choice, may give.
    steady_ceiling: float = math.inf
    lasting_ceiling: float = math.inf
    overdrawn: bool = False  # the level is far past its stop and still going, so a cut in flow cannot wait
    critical: bool = False  # an overflow or a loss of supply is near, and limits give way
    hold: bool = False  # keep the pumps that are running: a fill or a boost is under way
