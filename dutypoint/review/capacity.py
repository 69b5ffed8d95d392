"""Can the pumps meet every flow asked of them, and in which region?"""

from dataclasses import replace

from controller.hydraulics.pump import Region
from controller.station.control import FlowControl
from controller.station.piping import Demand
from dutypoint.display import percent
from dutypoint.review.band import Band, Condition
from dutypoint.review.coverage import CELLS, Range, served_flows, without
from dutypoint.review.cycling import vessel_starts
from dutypoint.review.findings import Notes, Severity

ENOUGH = 0.99  # of the peak: a curve read off a chart is no better than this


def check_lift(band: Band, notes: Notes) -> None:
    show, series = notes.show, band.layout.series
    for pumps in [band.most_running] if series else [[pump] for pump in band.layout.pumps.values()]:
        made = sum(pump.lift(0.0, pump.max_speed) for pump in pumps)
        stalled = next((c for c in (band.usual, band.hardest) if made <= c.lift(0.0)), None)
        if stalled:
            notes.find(
                "no-flow",
                Severity.error_if(stalled is band.usual),
                f"The shut-off head of {show.head(made)} cannot open the check valve against "
                f"{show.head(stalled.lift(0.0))} {stalled.words}.",
                "Check the elevations and the setpoint, or fit a pump of more head.",
                "" if series else pumps[0].name,
                shutoff_head_m=made,
                static_lift_m=stalled.lift(0.0),
            )


def check_firm_capacity(band: Band, notes: Notes) -> None:
    show, peak = notes.show, band.peak_flow
    largest, *others = band.by_size
    others = others[: band.station.max_running]
    aged = replace(band.peak, ageing=band.station.ageing)
    total, firm = (band.peak.full_speed(pumps).flow for pumps in (band.most_running, others))
    firm_aged = aged.full_speed(others).flow
    if peak:
        notes.record("design_flow_m3s", "Design flow", peak, show.flow(peak))
    notes.record("capacity_m3s", "Capacity, all that may run", total, show.flow(total))
    notes.record("firm_capacity_m3s", "Firm capacity, largest pump out", firm, show.flow(firm))
    notes.record("aged_firm_capacity_m3s", "Firm capacity with an aged main", firm_aged, show.flow(firm_aged))
    if not peak:
        notes.skip("Firm capacity against the peak: the file gives no control.design_flow.")
        return
    remedy = "Add a pump, fit larger ones, or lower the head that the peak needs."
    if total < ENOUGH * peak:
        severity, flow, case = Severity.ERROR, total, "With every pump that may run"
    elif not others:
        severity, flow, case = Severity.WARNING, 0.0, "With its only pump out"
        remedy = "Add a standby pump, unless the supply may stop for a repair."
    elif firm < ENOUGH * peak:
        severity, flow, case = Severity.ERROR, firm, f"With {largest.name} out"
    elif firm_aged < ENOUGH * peak:
        severity, flow = Severity.WARNING, firm_aged
        case = f"With {largest.name} out and the main's losses aged to {percent(aged.ageing)}"
        remedy = "Plan to clean the main, or leave room for a larger impeller."
    else:
        return
    notes.find(
        "firm-capacity",
        severity,
        f"{case} the station gives {show.flow(flow)}, short of the design flow of {show.flow(peak)}.",
        remedy,
        design_flow_m3s=peak,
        capacity_m3s=total,
        firm_capacity_m3s=firm,
        aged_firm_capacity_m3s=firm_aged,
    )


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
        judge(band, notes, band.usual, Region.POR, served[Region.POR])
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
    gaps = without((least, peak), served)
    if served and gaps and gaps[0][1] <= served[0][0] and _low_flow_is_carried(band, condition, served[0][0]):
        gaps = gaps[1:]
    if not gaps:
        return False
    at_peak = gaps[-1][1] >= peak
    remedies = []
    if gaps[0][0] <= least and not at_peak:
        remedies.append("For the lowest flows add a smaller pump, a minimum-flow bypass or a larger vessel.")
    if len(gaps) > len(remedies):
        remedies.append("Choose pump sizes that overlap, or widen the range of speeds.")
    notes.find(
        f"{region}-gap",
        Severity.error_if(region is Region.AOR and at_peak and condition is band.usual),
        f"No set of pumps serves {show.flows(gaps) if peak > least else show.flow(peak)} inside the "
        f"{region.upper()} {condition.words}.",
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
    flow = f"{notes.show.flow(wanted)} or more" if served else "any flow"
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
