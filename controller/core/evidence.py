"""A running pump's power and flow, held against its tracked curves at the present speed and lift."""

from dataclasses import dataclass

from controller.core.process import Process
from controller.core.unit import Unit

LOW_POWER = 0.93  # of the curve's; further off than a drive's reading usually is
WEAK_POWER = 0.85  # real drives often report well over the catalogue, but seldom under this
_LEAST_SHAFT = 0.025  # of the motor's rating; a drive's reading is too coarse to tell less from nothing


@dataclass(slots=True)
class Evidence:
    unit: Unit
    size: float  # BEP flow at this speed
    expected_flow: float
    power_ratio: float | None = None  # None where no power is reported, or too little to judge by
    # These two only when the power is low:
    shaft_share: float = 1.0  # of what it takes at shut-off
    delivery: float | None = None  # 0 at shut-off power and 1 at the expected, where those differ enough


def weigh(unit: Unit, process: Process) -> Evidence:
    pump, speed = unit.tracked, unit.speed
    lost_in_noise = process.noise > 0.1 * pump.curve.shutoff_head * speed * speed
    by_lift = not process.layout.series and not lost_in_noise
    flow = pump.flow_at(max(process.lift, 0.0), speed, unit.flow) if by_lift else unit.flow
    evidence = Evidence(unit, pump.curve.bep_flow * speed, flow)
    shaft = pump.shaft_power(min(flow, pump.curve.last_flow * speed), speed)
    if unit.power is None or shaft < _LEAST_SHAFT * pump.motor.rating:
        return evidence
    expected = pump.motor.electrical_power(shaft)
    evidence.power_ratio = unit.power / expected
    if evidence.power_ratio < LOW_POWER:
        shut, idle = pump.power(0.0, speed), pump.motor.electrical_power(0.0)
        evidence.shaft_share = (unit.power - idle) / (min(shut, expected) - idle)
        if expected > 1.12 * shut:
            evidence.delivery = (unit.power - shut) / (expected - shut)
    return evidence


def flow_is_in_doubt(process: Process) -> bool:
    """With no meter, a blocked pump is credited with the flow that its curve would give."""
    return not process.metered and any(
        unit.power is not None and unit.power < WEAK_POWER * unit.tracked.power(unit.flow, unit.speed)
        for unit in process.turning()
    )


class Trend:
    """Tells a sudden change in a ratio from its noise and its slow drift."""

    def __init__(self, first: float) -> None:
        self.now = self._usual = first
        self._age = 0.0

    def change(self, ratio: float, dt: float, step: float) -> float:
        """In units of `step`. A change of one or more is not got used to."""
        self._age += dt
        self.now += (ratio - self.now) * dt / (min(self._age, 16.0) + dt)
        change = abs(self.now - self._usual) / step
        if change < 1:
            self._usual += (ratio - self._usual) * dt / (min(self._age, 300.0) + dt)
        return change
