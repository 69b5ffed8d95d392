"""The temperature of a closed loop's return."""

from controller.station import control as modes
from controller.station.layout import Layout
from controller.station.piping import Loop

_USUAL_DIFFERENCE = 10.0
_WIDEST = 3.0  # of the design difference: the return is then at room temperature, and loads go short


class LoopHeat:
    """The loop's liquid as one mixed volume, fed at the supply temperature and drawn on by the loads."""

    def __init__(self, layout: Layout, loop: Loop) -> None:
        control = layout.station.control
        self.supply_temperature = loop.supply_temperature or layout.station.fluid.temperature
        self._sign = -1.0 if loop.service == "heating" else 1.0
        self._capacity = layout.fluid.density * layout.fluid.heat_capacity
        self._volume = loop.volume or max(layout.main.volume, 10 * loop.flow)  # ten seconds of flow
        self.difference = _USUAL_DIFFERENCE
        if isinstance(control, modes.TemperatureControl):
            self.difference = abs(control.temperature - self.supply_temperature)
        elif isinstance(control, modes.DifferentialTemperatureControl):
            self.difference = control.differential_temperature
        self._widest = _WIDEST * self.difference
        self.design_heat = self._capacity * layout.design_flow * self.difference

    @property
    def return_temperature(self) -> float:
        return self.supply_temperature + self._sign * self.difference

    def step(self, dt: float, flow: float, heat: float) -> None:
        gained = self._volume * self.difference + dt * heat / self._capacity
        self.difference = min(gained / (self._volume + dt * abs(flow)), self._widest)
