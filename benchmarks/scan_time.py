"""How long one scan's computation takes, in closed loop with the plant and with a trip on the way.

python -m benchmarks.scan_time
"""

import statistics
import time
from array import array

from controller.core.scan import Controller
from controller.station.load import load_station
from dutypoint.examples import EXAMPLES
from simulator.runner import simulate
from tests.random_stations import random_scenario, random_station

HOURS = 6


class Timed(Controller):
    """Wall time, with the collector left on."""

    def __init__(self, station):
        super().__init__(station)
        self.times = array("d")

    def scan(self, now, inputs, commands=()):
        began = time.perf_counter()
        outputs = super().scan(now, inputs, commands)
        self.times.append(time.perf_counter() - began)
        return outputs


def all_unequal(mode):
    """Twelve pumps of four sizes, each with a head factor of its own, so that no two are interchangeable."""
    station, _ = random_station(7, mode, 12, "unequal")
    pumps = {
        name: pump.model_copy(update={"head_factor": 0.97 + 0.005 * i})
        for i, (name, pump) in enumerate(station.pumps.items())
    }
    return station.model_copy(update={"pumps": pumps})


def main():
    stations = {
        "4 pumps (`booster`)": load_station(EXAMPLES["booster"].station),
        "12 unequal pumps, pressure": all_unequal("pressure"),
        "12 unequal pumps, level": all_unequal("level"),
    }
    print("| Station | Median | Mean | Worst |\n|---|--:|--:|--:|")
    for title, station in stations.items():
        scenario, _ = random_scenario(1, station, 3600 * HOURS, ["{at: 2 h, trip: lead}"], wear=False)
        controller = Timed(station)
        simulate(station, scenario, controller)
        times = controller.times
        median, mean = 1e6 * statistics.median(times), 1e6 * statistics.fmean(times)
        print(f"| {title} | {median:.0f} µs | {mean:.0f} µs | {1e3 * max(times):.1f} ms |", flush=True)


if __name__ == "__main__":
    main()
