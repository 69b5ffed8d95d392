"""What every regulator has in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from controller.core.alarms import Annunciator
from controller.core.dispatch import Dispatcher
from controller.core.duty import Duty
from controller.core.instruments import Instruments
from controller.core.process import Process
from controller.core.staging import Stager
from controller.core.status import Controlled, NextAction
from controller.core.unit import Unit
from controller.station import units
from controller.station.units import Dimension


@dataclass(frozen=True, slots=True)
class Surroundings:
    process: Process
    instruments: Instruments
    settings: dict[str, float]
    stager: Stager
    dispatcher: Dispatcher | None  # None when observing
    alarms: Annunciator


class Regulator(ABC):
    def __init__(self, surroundings: Surroundings) -> None:
        self.process, self.settings, self.alarms = (
            surroundings.process,
            surroundings.settings,
            surroundings.alarms,
        )
        self.stager, self.dispatcher = surroundings.stager, surroundings.dispatcher
        self.layout = layout = self.process.layout
        self.duty = Duty()
        self.unmanaged: list[Unit] = []  # running in hand or local, or refusing to stop
        self.bypass_open = False
        self.timers: dict[str, float] = {}  # seconds since something was last done; they outlive a restart
        self.smallest_flow = min(pump.curve.bep_flow for pump in layout.pumps.values())
        limit = layout.station.protection.max_pressure
        # Control keeps a little under the pressure at which everything stops.
        self.max_head = layout.header_elevation + 0.93 * layout.fluid.head(limit) if limit else math.inf

    @abstractmethod
    def begin(self) -> None:
        """Starts from whatever the station is doing, so that taking over makes no bump."""

    @abstractmethod
    def update(self, now: float, dt: float) -> None:
        """Fills in `duty` for this scan."""

    @abstractmethod
    def review(self, now: float, dt: float) -> None:
        """The part that can wait a few seconds, and the mode's own alarms."""

    @abstractmethod
    def controlled(self) -> Controlled: ...

    @abstractmethod
    def lift_for(self, flow: float) -> float:
        """The lift aimed for at a flow."""

    def shift(self, lift: float) -> None:  # noqa: B027
        """The curves now promise this much more lift than they did."""

    def least_lift(self) -> float:
        """The least that would serve the present flow."""
        return self.process.lift

    def describe(self) -> str:
        held = self.controlled()
        return f"Holding {held.name.replace('_', ' ')} at {self.show(held.setpoint, held.dimension)}"

    def next_action(self) -> NextAction | None:
        return None

    def show(self, value: float, dimension: Dimension) -> str:
        return units.show(value, dimension, self.layout.station.units)


class PipeRegulator(Regulator):
    """Where the pipes set the flow: the regulator picks a flow, and the system curve the lift."""

    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(surroundings)
        self.duty.system = self._system
        self._others_flow = 0.0

    def lift_for(self, flow: float) -> float:
        return self.process.system_lift(flow)

    def ask(self, flow: float, lasting_flow: float) -> None:
        """Asks for a flow from the station, less what pumps outside its control are giving."""
        duty, process = self.duty, self.process
        if self.unmanaged or self._others_flow or process.unseen:
            self._others_flow = (
                0.0 if self.layout.series else process.unseen + sum(u.flow for u in self.unmanaged)
            )
            enough = flow - self._others_flow < (0.1 if self.stager.lineup else 0.3) * self.smallest_flow
            if self._others_flow and enough and not duty.critical:
                duty.wanted, duty.why = False, "pumps in hand or local carry the load"
        least = 0.02 * self.smallest_flow
        duty.flow = duty.steady_flow = max(flow - self._others_flow, least)
        duty.lasting_flow = max(lasting_flow - self._others_flow, least)
        duty.suction_head = process.suction_head
        duty.max_lift = self.max_head - process.suction_head + process.bias
        duty.steady_lift = process.outlet_head - process.suction_head + process.bias + 0.3 * process.lift

    def _system(self, flow: float) -> float:
        lift = self.process.system_lift(flow + self._others_flow) + self.process.bias
        if self.unmanaged and self.layout.series:
            lift -= sum(max(unit.model.lift(flow, unit.speed), 0.0) for unit in self.unmanaged if unit.speed)
        return lift
