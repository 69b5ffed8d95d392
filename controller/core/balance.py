"""Each running pump's flow, estimated from the curves. Every call starts from the last answer."""

import math
from collections.abc import Sequence

from controller.core.unit import Unit
from controller.hydraulics.pipes import LOSS_EXPONENT

_HEAD_DOUBT, _POWER_DOUBT = 0.03, 0.05  # how far a real pump is likely to be from its curves


def _tangent(unit: Unit, flow: float) -> tuple[float, float]:
    """The lift at a flow, and its fall for each further m³/s, kept from zero on a flat or drooping curve."""
    pump, curve = unit.model, unit.model.curve
    head, slope = curve.head_and_slope(flow, unit.speed)
    loss = pump.branch.loss(flow)
    fall = (LOSS_EXPONENT * loss / flow if flow > 0 else 0.0) - pump.head_factor * slope
    return pump.head_factor * head - loss, max(fall, 0.1 * unit.speed * curve.bep_head / curve.bep_flow)


def balance(
    units: Sequence[Unit], series: bool, flow: float, lift: float = 0.0, rise: float = math.inf
) -> float:
    """Meets a system that takes `flow` at `lift`, and `rise` more for each m³/s. Returns the pumps' lift.

    With no `rise` the flow is simply given. Sets each unit's `flow`.
    """
    if series or len(units) == 1:
        return _balance_in_line(units, flow, lift, rise)
    level = lift
    for _ in range(6):
        tangents = [(unit, *_tangent(unit, unit.flow)) for unit in units]
        giving = tangents
        while giving:
            reach, spread = lift / rise - flow, 1 / rise
            for unit, made, fall in giving:
                reach += unit.flow + made / fall
                spread += 1 / fall
            level = reach / spread
            left = [t for t in giving if t[0].flow + (t[1] - level) / t[2] >= 0]
            if len(left) == len(giving):
                break
            giving = left
        moved = 0.0
        for unit, made, fall in tangents:
            new = max(unit.flow + (made - level) / fall, 0.0)
            moved = max(moved, abs(new - unit.flow) / unit.model.curve.bep_flow)
            unit.flow = new
        if moved < 0.04:
            break
    return level


def _balance_in_line(units: Sequence[Unit], flow: float, lift: float, rise: float) -> float:
    made = fall = 0.0
    for unit in units:
        own, own_fall = _tangent(unit, flow)
        if own > 0 or len(units) == 1:
            made, fall = made + own, fall + own_fall
    change = max((made - lift) / (fall + rise), -flow)
    for unit in units:
        unit.flow = flow + change
    return made - fall * change


def flow_by_head_and_power(unit: Unit, lift: float | None) -> float:
    """Head tells little where the curve is flat, and there power tells most; each counts by what it tells."""
    pump, speed, flow = unit.model, unit.speed, unit.flow
    if unit.power is None:
        return flow if lift is None else pump.flow_at(lift, speed, flow)
    top = pump.head_factor * pump.curve.peak_head * speed * speed
    if lift is not None and lift > 1.1 * top:
        return 0.0
    size = pump.curve.bep_flow * speed
    power = pump.power(flow, speed)
    gain = (pump.power(flow + 0.05 * size, speed) - power) / (0.05 * size) / (_POWER_DOUBT * power)
    pull, stiffness = gain * (unit.power - power) / (_POWER_DOUBT * power), gain * gain + 1 / (size * size)
    if lift is not None:
        made, fall = _tangent(unit, flow)
        pull += fall * (made - lift) / (_HEAD_DOUBT * top) ** 2
        stiffness += (fall / (_HEAD_DOUBT * top)) ** 2
    step = min(max(pull / stiffness, -0.3 * size), 0.3 * size)
    return min(max(flow + step, 0.0), pump.curve.zero_head_flow * speed)
