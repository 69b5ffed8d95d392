"""The ends of the range that one pump works over."""

from typing import NamedTuple

from controller.hydraulics.operating import operating_point
from controller.hydraulics.pump import Pump
from controller.hydraulics.roots import root
from dutypoint.review.band import Band, Condition


class Point(NamedTuple):
    flow: float
    speed: float


def flat_out(band: Band, condition: Condition, pump: Pump) -> Point:
    """Alone at full speed, or as fast as the peak flow asks. In series, with the pumps that it needs."""
    series = band.layout.series
    flow = condition.full_speed(band.duty_pumps() if series else [pump]).flow
    capped = band.layout.customers_set_flow or not (pump.fixed_speed or band.layout.well or band.layout.tank)
    if not capped or not band.peak_flow or flow <= band.peak_flow:
        return Point(flow, pump.max_speed)
    speed = pump.max_speed if series else pump.speed_for(band.peak_flow, condition.lift(band.peak_flow))
    return Point(band.peak_flow, min(max(speed, pump.min_speed), pump.max_speed))


def furthest(band: Band, condition: Condition, pump: Pump, share: float) -> Point:
    """Flat out, but no further than a share of BEP flow if the controller can hold the pump to that."""
    flow, speed = flat_out(band, condition, pump)
    if pump.fixed_speed and band.all_fixed and not band.layout.customers_set_flow:
        return Point(flow, speed)
    return Point(min(flow, share * speed * pump.curve.bep_flow), speed)


def slowest(band: Band, condition: Condition, pump: Pump) -> Point:
    """The least flow that keeps the pump in its AOR and the main at its minimum velocity."""
    fastest = flat_out(band, condition, pump)
    edge = pump.aor[0] * pump.curve.bep_flow
    if pump.fixed_speed:
        return Point(min(edge, fastest.flow), pump.max_speed) if band.layout.customers_set_flow else fastest
    pumps = len(band.duty_pumps()) if band.layout.series else 1

    def lift(flow: float) -> float:
        return condition.lift(flow) / pumps

    at_edge = root(lambda flow: flow - edge * pump.speed_for(flow, lift(flow)), 0.0, fastest.flow)
    at_min_speed = operating_point([pump], [pump.min_speed], lift).flow
    flow = min(max(at_edge, at_min_speed, band.layout.min_flow), fastest.flow)
    return Point(flow, min(max(pump.speed_for(flow, lift(flow)), pump.min_speed), pump.max_speed))
