"""A gauge out in the network. It stands in for the header's gauge, and that one for it."""

from collections.abc import Callable
from dataclasses import dataclass

from controller.core.instruments import Instrument, Instruments
from controller.station.control import DifferentialPressureControl
from controller.station.layout import Layout
from controller.station.monitors import pressure_monitors


@dataclass(slots=True)
class RemoteGauge:
    instrument: Instrument
    approach: Callable[[float], float]  # friction from the header, by the file
    differential: bool = False
    offset: float = 0.0  # friction beyond that, by measurement
    usual_offset: float = 0.0

    def header_head(self, flow: float, suction_head: float) -> float | None:
        """As this gauge implies it."""
        head = self.instrument.value()
        if head is None:
            return None
        return head + self.approach(flow) + self.offset + (suction_head if self.differential else 0.0)

    def learn(self, header_head: float, flow: float, suction_head: float, dt: float) -> None:
        implied = self.header_head(flow, suction_head)
        if implied is None:
            # Its last readings may already have been wrong, so the long-run offset takes over.
            self.offset += (self.usual_offset - self.offset) * dt / (60 + dt)
            return
        bound = 0.4 * max(header_head - suction_head, 10.0)
        self.offset = min(max(self.offset + (header_head - implied) * dt / (25 + dt), -bound), bound)
        self.usual_offset += (self.offset - self.usual_offset) * dt / (1200 + dt)
        self.instrument.witness(header_head - self.approach(flow), 2.0)


def remote_gauges(layout: Layout, instruments: Instruments) -> dict[str, RemoteGauge]:
    """By the setting that each answers for."""
    control = layout.station.control
    if isinstance(control, DifferentialPressureControl):
        return {
            control.mode: RemoteGauge(instruments.like(control.sensor), layout.main.loss, differential=True)
        }
    monitors = [monitor for monitor in pressure_monitors(layout) if monitor.remote]
    return {m.setting: RemoteGauge(instruments.like(m.sensor), m.approach) for m in monitors}
