"""Fills an empty main gently: first at a modest flow until it holds pressure, then up a ramp."""

from controller.core.duty import Duty
from controller.core.process import Process

_FILL_FLOW = 0.3  # of design flow
_DRAINS_IN = 15.0  # seconds; a shorter dip lets little air in
_FULL_FOR = 6.0  # seconds of pressure at the far end; less could be the column's own inertia


class Filling:
    def __init__(self, process: Process, fill_time: float) -> None:
        self._process, self._layout, self._fill_time = process, process.layout, fill_time
        self.active = False
        self._drained_for = _DRAINS_IN  # nothing is known of the time before the first scan
        self._flow = self._full_for = self._head = self._poured = 0.0

    def watch(self, dt: float) -> None:
        """With the header below the customers and no pump running, air has had its chance to come in."""
        process = self._process
        drained = process.header_head < self._layout.outlet_head() - 0.5
        self._drained_for = (
            self._drained_for + dt if drained and process.gauged and not process.running else 0.0
        )
        if self._drained_for > _DRAINS_IN:
            self.active, self._full_for, self._poured = True, 0.0, 0.0
            self._flow = _FILL_FLOW * self._layout.design_flow

    @property
    def swallowing(self) -> bool:
        return self.active and self._full_for < _FULL_FOR

    def limit(self, target: float, dt: float) -> float:
        """The header head to aim for now."""
        process, outlet = self._process, self._layout.outlet_head()
        far_end = process.header_head - self._layout.main.loss(process.flow) - max(process.surge, 0.0)
        self._full_for = self._full_for + dt if far_end > outlet + 0.05 * (target - outlet) else 0.0
        if self.swallowing:
            self._head = max(process.header_head, process.suction_head + 1.0)
            self._poured += process.flow * dt
            if process.running and self._poured > self._layout.main.volume:
                # It would be full by now if taps were not taking the flow, so that grows until it beats them.
                self._flow += self._layout.design_flow * dt / (40 * self._fill_time)
        else:
            self._head = max(self._head + (target - outlet) * dt / self._fill_time, process.header_head - 1.0)
        self.active = self._head < target and process.gauged
        return min(self._head, target)

    def pace(self, duty: Duty, target: float) -> None:
        """Pumps are chosen for the lift to come. For next to none, more would seem to be needed."""
        duty.flow = duty.steady_flow = duty.lasting_flow = min(self._flow, self._layout.design_flow)
        duty.steady_lift = target - self._process.suction_head
        duty.hold, duty.why = True, "the main is to be filled"
