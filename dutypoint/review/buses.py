"""Whether each serial line can carry a scan's traffic."""

import math

from controller.field.budget import bus_loads
from dutypoint.review.band import Band
from dutypoint.review.findings import Notes, Severity


def check_buses(band: Band, notes: Notes) -> None:
    for load in bus_loads(band.station):
        if load.seconds is None or load.fits:
            continue
        notes.find(
            "bus-budget",
            Severity.WARNING,
            f"Bus {load.bus} carries {load.requests} requests and {load.bytes} bytes a scan. At {load.baud} "
            f"baud that takes {load.seconds:.2f} s, and the scan is {load.scan:g} s, so readings come late.",
            f"Raise the baud rate, spread the devices over two buses, or set control.scan to "
            f"{math.ceil(10 * load.seconds) / 10:g} s.",
            needed_s=load.seconds,
            scan_s=load.scan,
        )
