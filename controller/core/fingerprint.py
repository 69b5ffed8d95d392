"""What the station file says that a pump is. What was learned of it holds only while this stays the same."""

import math
from typing import Any

from controller.station.layout import Layout

SAME_WITHIN = 0.002  # share: a figure that is typed again in other units is rounded, and is no new pump
_SHARES_OF_BEP = 0.0, 0.5, 1.0, 1.2  # the flows at which two curves are compared

Fingerprint = dict[str, list[float | str | None]]  # a stored format: add parts, and change none


def fingerprint(layout: Layout, name: str) -> Fingerprint:
    """It leaves out where the pump is wired, its pipes, its limits and its timers."""
    installed, pump = layout.station.pumps[name], layout.pumps[name]
    model, drive, starter = layout.station.pump_models[installed.model], installed.drive, installed.starter
    curve, motor = pump.curve, pump.motor
    flows = [share * curve.bep_flow for share in _SHARES_OF_BEP]
    transducers = (starter.current, starter.power) if starter else (None, None)
    return {
        "curve": [  # as trimmed
            curve.bep_flow,
            *(pump.head(flow, 1.0) for flow in flows),
            *(curve.efficiency(flow, 1.0) * pump.efficiency_factor for flow in flows[1:]),
        ],
        "motor": [motor.rating, motor.efficiency, model.motor.current, *motor.loads, *motor.losses],
        "speed": [model.rated_speed, model.frequency],
        "starter or drive": [
            "fixed" if installed.is_fixed else "variable",
            drive.profile.rpartition("/")[2] if drive else None,  # its folder may move
            drive.full_scale if drive else None,
            drive.min_frequency if drive else None,
            *(each.calibration()[0] if each else None for each in transducers),
        ],
    }


def refuse_if_changed(stored: Any, present: Fingerprint, name: str) -> None:
    """Raises ValueError, to say what has changed. An entry from before fingerprints were kept passes."""
    changed = [
        part
        for part, figures in present.items()
        if stored is not None and part in stored and not _same(stored[part], figures)
    ]
    if changed:
        raise ValueError(f"the {' and '.join(changed)} of {name} changed in the station file")


def _same(old: list[Any], new: list[Any]) -> bool:
    return len(old) == len(new) and all(
        a == b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=SAME_WITHIN))
        for a, b in zip(old, new, strict=True)
    )
