"""Holds a flow, or a closed loop's temperature by its flow."""

import math

from controller.core.regulators.base import PipeRegulator, Surroundings
from controller.core.status import Controlled
from controller.station.control import DifferentialTemperatureControl, TemperatureControl
from controller.station.piping import Loop
from controller.station.units import Dimension

_GAIN = 3.0  # times faster than the loop would settle by itself


class FlowRegulator(PipeRegulator):
    """The curves give the speeds, and the meter corrects the curves through the process's `bias`."""

    def begin(self) -> None:
        self.process.load = self.process.flow

    def update(self, now: float, dt: float) -> None:
        flow = self.settings["flow"]
        self.duty.wanted = flow > 0
        self.duty.why = "flow is wanted" if flow > 0 else "the flow is set to zero"
        self.ask(flow, flow)

    def review(self, now: float, dt: float) -> None:
        process, wanted = self.process, self.settings["flow"]
        process.load += (process.flow - process.load) * dt / (20 + dt)
        miss = abs(process.load - wanted)
        self.alarms.watch("off-setpoint", "", miss > max(0.1 * wanted, 0.05 * self.smallest_flow))

    def controlled(self) -> Controlled:
        return Controlled("flow", Dimension.FLOW, self.settings["flow"], self.process.flow)

    def describe(self) -> str:
        return super().describe() if self.settings["flow"] else "Stopped: the flow is set to zero"


class TemperatureRegulator(PipeRegulator):
    """Heat is flow times ΔT, so the flow is scaled by how far ΔT is from what it should be."""

    def __init__(
        self, surroundings: Surroundings, control: TemperatureControl | DifferentialTemperatureControl
    ):
        super().__init__(surroundings)
        loop = self.layout.station.delivery
        assert isinstance(loop, Loop)
        self._setting, self._response = control.mode, control.tuning.response
        self._return = surroundings.instruments.like(control.sensor)
        self._supply = surroundings.instruments.of("supply_temperature")
        self._sign = 1 if loop.service == "heating" else -1
        self._supply_temperature = loop.supply_temperature or math.nan
        self._volume = loop.volume or self.layout.main.volume
        self._base = self.layout.design_flow / 2
        self._ratio = 1.0
        self._back: float | None = None

    def begin(self) -> None:
        self._base = self.process.flow or self._base

    def update(self, now: float, dt: float) -> None:
        self._back, supply = self._return.value(), self._supply.value()
        if supply is not None:
            self._supply_temperature = supply
        wanted = self.settings[self._setting]
        if self._setting == "temperature":
            wanted = self._sign * (self._supply_temperature - wanted)
        design, flow = self.layout.design_flow, self.process.flow
        turnover = 10 + self._volume / max(flow, 0.15 * design)
        response = self._response or turnover / _GAIN
        if self._back is None or not wanted > 0:
            # Blind, or asked for what no flow can give: ample flow wastes power but starves nobody.
            self._ratio = 1.0
            self._base += (max(design, self._base) - self._base) * dt / (turnover + dt)
        else:
            ratio = min(max(self._sign * (self._supply_temperature - self._back) / wanted, 0.25), 4.0)
            self._ratio += (ratio - self._ratio) * dt / (0.2 * response + dt)
            # Following the flow achieved, not the one asked for, leaves nothing to wind up.
            if self.process.running:
                self._base += (flow - self._base) * dt / (turnover + dt)
        self.duty.wanted, self.duty.why = True, "the loop needs circulation"
        asked = max(self._base * math.pow(self._ratio, min(turnover / response, 10.0)), 0.1 * design)
        self.ask(asked, asked)

    def review(self, now: float, dt: float) -> None:
        # More flow than a light load needs is no harm; too little is.
        self.alarms.watch(
            "off-setpoint", "", self._ratio > (1.15 if self.alarms.active("off-setpoint") else 1.3)
        )

    def controlled(self) -> Controlled:
        setpoint = self.settings[self._setting]
        if self._setting == "temperature":
            return Controlled(self._setting, Dimension.TEMPERATURE, setpoint, self._back)
        known = self._back is not None and not math.isnan(self._supply_temperature)
        difference = self._sign * (self._supply_temperature - (self._back or 0.0)) if known else None
        return Controlled(self._setting, Dimension.TEMPERATURE_DIFFERENCE, setpoint, difference)
