"""A finding that rests on an estimate is a warning at most: an error raises an alarm in service."""

from dataclasses import replace

from controller.station.layout import Layout
from dutypoint.review.findings import Finding, Severity

_OF_THE_FILE = {
    "low-source",
    "sensor-range",
    "bus-budget",
    "vessel-precharge",
    "bell-clearance",
    "single-point",
}
_OF_THE_PIPES = {"setpoint-pressure"}
_OF_THE_HEAD = {"no-flow", "firm-capacity", "shut-off-pressure", "surge"}  # these need no efficiency or BEP


def weighed(finding: Finding, layout: Layout) -> Finding:
    if not _rests_on_estimate(finding, layout):
        return finding
    message = f"{finding.message} This rests on an estimate."
    return replace(finding, severity=Severity.WARNING, message=message, estimated=True)


def _rests_on_estimate(finding: Finding, layout: Layout) -> bool:
    if finding.id in _OF_THE_FILE:
        return False
    if finding.id in _OF_THE_PIPES:  # a gauge at the header holds its setpoint whatever the pipes are
        return layout.system_estimated and not layout.customers_set_flow
    curves = [layout.pumps[name].curve for name in finding.pumps or layout.pumps]
    if layout.system_estimated or layout.station.is_estimated("control"):
        return True
    return any(curve.head_estimated if finding.id in _OF_THE_HEAD else curve.estimated for curve in curves)
