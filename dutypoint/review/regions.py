"""Flows that no set of pumps can serve inside the POR or the AOR."""

import math

from controller.hydraulics.pump import Region
from controller.station.control import FlowControl
from controller.station.piping import Demand
from dutypoint.review.band import Band, Condition
from dutypoint.review.capacity import ENOUGH
from dutypoint.review.coverage import CELLS, Range, merged, served_flows, without
from dutypoint.review.cycling import vessel_starts
from dutypoint.review.findings import Notes, Severity


def check_regions(band: Band, notes: Notes) -> dict[Region, list[Range]]:
    """Gives the flows that can be served in each region at the usual lift."""
    served = {region: _served(band, band.usual, region) for region in (Region.POR, Region.AOR)}
    if not _top(band, band.usual):
        return served
    follows_load = band.layout.customers_set_flow or (
        isinstance(band.station.control, FlowControl) and not band.all_fixed
    )
    judge = _report_gaps if follows_load else _report_no_duty
    for condition in (band.usual, band.easiest, band.hardest):
        ranges = served[Region.AOR] if condition is band.usual else _served(band, condition, Region.AOR)
        if _top(band, condition) and judge(band, notes, condition, Region.AOR, ranges):
            break
    if served[Region.AOR]:
        # Flows outside the AOR have been told of, and are not counted again.
        told = without((0.0, _top(band, band.usual)), served[Region.AOR]) if follows_load else []
        judge(band, notes, band.usual, Region.POR, merged(served[Region.POR] + told))
    return served


def _top(band: Band, condition: Condition) -> float:
    most = condition.full_speed(band.most_running).flow
    return min(most, band.layout.design_flow) if band.layout.customers_set_flow else most


def _served(band: Band, condition: Condition, region: Region) -> list[Range]:
    top = _top(band, condition)
    return served_flows(condition, region, top) if top else []


def _report_gaps(band: Band, notes: Notes, condition: Condition, region: Region, served: list[Range]) -> bool:
    """Where the station must follow the load, every flow up to the peak counts."""
    control, delivery, show = band.station.control, band.station.delivery, notes.show
    peak = min(band.peak_flow or 0.0, _top(band, condition))
    least = delivery.min_flow if isinstance(delivery, Demand) else 0.0
    if isinstance(control, FlowControl):
        least = min(control.flow, peak)
    # A sliver between two sets is less than the curves can tell.
    gaps = without((least, peak), merged(served, 1.5 * peak / CELLS))
    smallest = min(pump.curve.bep_flow for pump in band.by_size)
    lowest = bool(gaps) and gaps[0][1] < min(smallest, peak)
    if lowest and _low_flow_is_carried(band, condition, gaps[0][1]):
        gaps, lowest = gaps[1:], False
    if not gaps:
        return False
    at_peak = gaps[-1][1] >= peak
    remedies = []
    if lowest:
        remedies.append("For the lowest flows add a smaller pump, a minimum-flow bypass or a larger vessel.")
    if len(gaps) > len(remedies):
        remedies.append("Choose pump sizes that overlap, or widen the range of speeds.")
    flows = show.flows(gaps) if peak > least else show.flow(peak)
    message = f"No set of pumps serves {flows} inside the {region.upper()} {condition.words}."
    if lowest and region is Region.AOR and (starts := vessel_starts(band, gaps[0][1])) < math.inf:
        limit = band.station.protection.max_starts_per_hour
        message += (
            f" Sleeping on the vessel would take up to {starts:.0f} starts an hour; the limit is {limit}."
        )
    notes.find(
        f"{region}-gap",
        Severity.error_if(region is Region.AOR and at_peak and condition is band.usual),
        message,
        " ".join(remedies),
        from_m3s=gaps[0][0],
        to_m3s=gaps[-1][1],
        width_m3s=sum(high - low for low, high in gaps),
    )
    return True


def _low_flow_is_carried(band: Band, condition: Condition, flow: float) -> bool:
    """By the bypass, or by sleeping on the vessel within the start limit."""
    if not band.layout.customers_set_flow:
        return False
    if band.layout.bypass_flow(condition.lift(flow)) >= flow - band.layout.design_flow / CELLS:
        return True
    return vessel_starts(band, flow) <= band.station.protection.max_starts_per_hour


def _report_no_duty(
    band: Band, notes: Notes, condition: Condition, region: Region, served: list[Range]
) -> bool:
    """Where the station may pump faster than the load and rest, one good flow above the load is enough."""
    top = _top(band, condition)
    least = min(band.layout.min_flow, top)
    at_peak = region is Region.AOR and condition is band.usual
    wanted = min(max(least, (band.peak_flow or 0.0) if at_peak else 0.0), top)
    best = served[-1][1] if served else 0.0
    if served and best >= ENOUGH * wanted:
        return False
    flow = f"{notes.show.flow(wanted)} or more" if served else f"any flow up to {notes.show.flow(top)}"
    notes.find(
        f"{region}-gap",
        Severity.error_if(at_peak and (not served or best < ENOUGH * least)),
        f"No set of pumps gives {flow} inside the {region.upper()} {condition.words}.",
        "The pumps do not suit this system curve: trim the impellers or select again.",
        from_m3s=best,
        to_m3s=top,
        width_m3s=top - best,
    )
    return True
