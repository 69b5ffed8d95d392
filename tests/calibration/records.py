"""Histories of a station whose true factors are known, worked out row by row with the scalar hydraulics."""

import csv
import random

from controller.hydraulics.operating import operating_point
from controller.station.layout import Layout
from controller.station.load import load_station
from tests.station.files import WELL, changed

WORN = changed(
    WELL,
    ("    <<: *pump", "    <<: *pump\n    head_factor: 92 %\n    efficiency_factor: 88 %"),
    ("main:", "friction_factor: 140 %\nmain:"),
)


def record(
    path, keep=lambda heading: True, sets=(["P1"], ["P2"], ["P1", "P2"]), speeds=(0.85, 1.0), noise=0.003
):
    """P2 is worn, the main is furred, and P3 never runs. Ten-minute rows, six at each duty."""
    layout, dice, rows = Layout(load_station("", WORN)), random.Random(1), []
    pumps = list(layout.pumps.values())
    for duty in range(36):
        speed, level = dice.uniform(*speeds), dice.uniform(1.4, 1.6)
        turning = [speed * (pump.name in sets[duty % len(sets)]) for pump in pumps]
        point = operating_point(
            pumps, turning, lambda q, at=level: layout.outlet_head() + layout.friction(q) - at
        )
        true = {
            "Well level (m)": level,
            "Discharge pressure (kPa)": layout.fluid.pressure(level + point.lift) / 1000,
            "Station flow (L/s)": 1000 * point.flow,
        }
        for pump, own, flow in zip(pumps, turning, point.flows, strict=True):
            true[f"{pump.name} flow (L/s)"] = 1000 * flow
            true[f"{pump.name} power (kW)"] = pump.power(flow, own) / 1000 if own else 0
        for _ in range(6):
            read = {name: value * dice.gauss(1, noise) for name, value in true.items() if keep(name)}
            hertz = {f"{pump.name} speed (Hz)": 60 * own for pump, own in zip(pumps, turning, strict=True)}
            rows.append({"time (min)": 10 * len(rows)} | hertz | read)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path
