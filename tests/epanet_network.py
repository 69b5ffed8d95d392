"""A station as an EPANET network, from the station file's own numbers."""

import warnings
from contextlib import contextmanager

import numpy as np
from epanet import toolkit as en
from scipy.interpolate import PchipInterpolator

from controller.station.layout import Layout
from simulator.delivery import FULL_SUPPLY


class Network:
    """An EPANET input file, in L/s and m."""

    def __init__(self):
        self.sections = {
            name: [] for name in ("JUNCTIONS", "RESERVOIRS", "PIPES", "PUMPS", "CURVES", "OPTIONS")
        }

    def add(self, section, *words):
        self.sections[section].append(" ".join(map(str, words)))

    def junction(self, name, elevation=-50, demand=0):
        self.add("JUNCTIONS", name, elevation, 1000 * demand)
        return name

    def pipe(self, start, end, runs):
        (run,) = runs
        wall = run.hazen_williams or 1000 * run.roughness
        self.add("PIPES", f"{start}-{end}", start, end, run.length, 1000 * run.diameter, wall, run.k)

    def pump(self, name, start, end, station, speed):
        pump = station.pumps[name]
        curve = station.pump_models[pump.model].curve.pump_curve
        flows = np.linspace(0, curve.flows[-1], 60)
        heads = PchipInterpolator(curve.flows, curve.heads)(flows)
        for flow, head in zip(flows, heads, strict=True):
            self.add("CURVES", name, 1000 * flow, head)
        if pump.suction:
            self.pipe(start, inlet := self.junction(f"{name}in"), pump.suction)
            start = inlet
        self.add("PUMPS", name, start, self.junction(f"{name}out"), "HEAD", name, "SPEED", speed)
        self.pipe(f"{name}out", end, pump.discharge)

    @contextmanager
    def opened(self, folder):
        text = "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in self.sections.items())
        (folder / "net.inp").write_text(text + "[END]\n")
        project = en.createproject()
        en.open(project, str(folder / "net.inp"), str(folder / "net.rpt"), "")
        try:
            yield project
        finally:
            en.close(project)
            en.deleteproject(project)

    def solve(self, folder, links, nodes):
        # A pump that cannot make the lift is a warning.
        with self.opened(folder) as project, warnings.catch_warnings(action="ignore"):
            en.solveH(project)
            flows = [
                en.getlinkvalue(project, en.getlinkindex(project, name), en.FLOW) / 1000 for name in links
            ]
            heads = [en.getnodevalue(project, en.getnodeindex(project, name), en.HEAD) for name in nodes]
        return flows, heads


def network_of(station, suction_head, load, speeds):
    fluid, net = Layout(station).fluid, Network()
    net.add(
        "OPTIONS", "UNITS LPS\nACCURACY 1e-6\nHEADLOSS", "H-W" if station.main[0].hazen_williams else "D-W"
    )
    net.add("OPTIONS", "VISCOSITY", fluid.viscosity / 1.022e-6)
    net.add("RESERVOIRS", start := "source", suction_head)
    net.junction("header")
    for name, speed in speeds.items():
        last = station.arrangement == "parallel" or name == list(speeds)[-1]
        end = "header" if last else net.junction(f"{name}on")
        net.pump(name, start, end, station, speed)
        start = start if last else end
    net.pipe("header", "end", station.main)
    delivery = station.delivery
    if delivery.kind == "outlet":
        net.add("RESERVOIRS", "end", delivery.elevation)
        return net
    required = FULL_SUPPLY * fluid.head(min(monitor.working_pressure for monitor in station.control.monitors))
    net.add("OPTIONS", f"DEMAND MODEL PDA\nMINIMUM PRESSURE 0\nREQUIRED PRESSURE {required}")
    net.junction("end", delivery.elevation or 0, 0 if delivery.branches else load)
    for name, branch in delivery.branches.items():
        net.pipe("end", net.junction(name, branch.elevation, branch.share * load), branch.pipes)
    return net
