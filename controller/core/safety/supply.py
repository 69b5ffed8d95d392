"""Whether the well is high or the customers are short, from measurements alone."""

from collections.abc import Mapping

from controller.core import tuning
from controller.core.limits import Limits, first_good
from controller.core.records import Measurements


def is_high(
    limits: Limits, measured: Measurements, settings: Mapping[str, float], already: bool
) -> bool | None:
    """In the tank, or else in the well."""
    if measured.high_float or measured.highest_level is None:
        return measured.high_float
    return measured.highest_level >= limits.high(settings) - already * tuning.HIGH_DEAD_BAND


def pressure_error(
    limits: Limits, measured: Measurements, settings: Mapping[str, float], friction: float
) -> float | None:
    """The worst shortfall, as a share of its setting. `friction` is the share of design friction to
    allow for.
    """
    if not limits.delivery_points:
        wanted, seen = settings[limits.mode] / limits.weight, first_good(measured.values, limits.controlled)
        if seen is None and measured.header_head is not None:
            seen = measured.header_head - (measured.suction_head or limits.usual_suction)
        return None if seen is None else 1 - seen / wanted
    worst = None
    for point in limits.delivery_points:
        working, head = (
            settings[point.setting] / limits.weight,
            first_good(measured.values, limits.like(point.sensor)),
        )
        if head is None and measured.header_head is not None:
            head = measured.header_head - friction * point.approach
        if head is not None:
            wanted = point.static_head + working + friction * point.design_friction
            error = (min(wanted, limits.highest_setpoint) - head) / working
            worst = error if worst is None else max(worst, error)
    return worst


def friction_share(limits: Limits, measured: Measurements, unknown: float) -> float:
    flow = measured.flow
    return unknown if flow is None else min(max(flow, 0.0) / limits.design_flow, 1.0) ** 2
