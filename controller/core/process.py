"""The station's heads and flows: measured where a sensor is good, and from the curves where it is not."""

import math

from controller.core.balance import balance, flow_by_head_and_power
from controller.core.basin import BasinWatch
from controller.core.instruments import Instruments
from controller.core.remote import remote_gauges
from controller.core.unit import Unit
from controller.hydraulics.pipes import LOSS_EXPONENT
from controller.station.layout import Layout
from controller.station.piping import Basin, Loop, PressurisedMain

_RISE_LAG = 5.0  # seconds
_USUAL_VESSEL = 25.0  # seconds in which one pump would raise the header by its own lift


class Process:
    def __init__(self, layout: Layout, instruments: Instruments, units: list[Unit]) -> None:
        self.layout, self.units, station = layout, units, layout.station
        self.meter, self.gauge = instruments.of("station_flow"), instruments.of("header_pressure")
        self.suction_gauge = instruments.of("suction_pressure")
        self.source_gauge = instruments.of("source_level")
        self.well = self.tank = None
        if layout.well and isinstance(station.source, Basin):
            self.well = BasinWatch(layout, instruments, layout.well, station.source)
        if layout.tank and isinstance(station.delivery, Basin):
            self.tank = BasinWatch(layout, instruments, layout.tank, station.delivery)
        self.remotes = remote_gauges(layout, instruments)
        self._floor = None if isinstance(station.source, PressurisedMain) else station.source.floor
        self._customers, self._series = layout.customers_set_flow, layout.series
        self._loop = isinstance(station.delivery, Loop)
        self._inertance = layout.main.inertance
        self._largest = max(pump.curve.bep_flow for pump in layout.pumps.values())

        self.surge = self._last_flow = 0.0  # head spent speeding up the main

        self.running: list[Unit] = []
        self.source_level: float | None = None  # measured
        self.suction_head = layout.suction_head()
        self.outlet_head = layout.outlet_head()
        self.header_head = self.outlet_head
        self.gauged = self.at_header = self.metered = False  # which of head and flow are measured
        self.flow = 0.0  # into the main
        self.load = 0.0  # the same, smoothed; kept by the regulator
        self.pumped = self._lagged = 0.0
        self.unseen = 0.0  # of that, from pumps that have gone silent but may still run
        self.backflow = 0.0
        self.rise = 0.0  # of the header head, each second
        self.noise = self.rise_noise = 0.0  # standard deviations of the header head, and of its rise
        self._jump = 0.0
        self.capacitance = 0.0
        self.smoothing = 0.0  # extra seconds of lag: a large vessel turns a gauge's noise into much flow
        self._smooth_head = self._smooth_flow = 0.0
        self.bypass = 0.0  # how far open
        self.bias = 0.0  # lift that the curves promise beyond what is seen
        self.friction_factor = 1.0  # on the file's, by measurement
        self.friction_seen = 1.0  # the same just now

    @property
    def lift(self) -> float:
        return self.header_head - self.suction_head

    def system_lift(self, flow: float) -> float:
        """Where pipes set the flow."""
        return self.outlet_head - self.suction_head + self.friction_factor * self.layout.friction(flow)

    def begin(self) -> None:
        """Settles every estimate at once, on the first readings."""
        basins = [basin for basin in (self.well, self.tank) if basin]
        for _ in range(8):
            for basin in basins:
                basin.blind = True
            self.update(1e3, integrate=False)
            self.rise, self.load = 0.0, self.flow
            self.review(1e3, steady=True, learn=False)
        # Pumps caught speeding up say nothing about their curves.
        if abs(self.bias) > 0.15 * self.lift:
            self.bias = 0.0
        for basin in basins:
            basin.begin(self.flow)

    def update(self, dt: float, integrate: bool = True) -> None:
        self._read_suction(dt, dt if integrate else 0.0)
        was_gauged, smoothing = self.gauged, dt / (self.smoothing + dt)
        lag = _RISE_LAG + self.smoothing / 2
        head = self.gauge.value()
        self.at_header = head is not None
        if head is None:
            implied = (remote.header_head(self.load, self.suction_head) for remote in self.remotes.values())
            head = next((head for head in implied if head is not None), None)
        self.gauged = head is not None
        if head is not None:
            self._jump, self.header_head = head - self.header_head - self.rise * dt, head
            step = (head - self._smooth_head) * smoothing if was_gauged else 0.0
            self._smooth_head = self._smooth_head + step if was_gauged else head
            self.rise += (step - self.rise * dt) / (lag + dt)
        else:
            self.rise = 0.0
        aside = self.capacitance * self.rise
        if self.bypass:
            aside += self.bypass * self.layout.bypass_flow(self.lift)

        flow = self.meter.value()
        self.metered = flow is not None
        if flow is None:
            self.pumped = self._pumped_by_curves(dt)
            # What went into the vessel is known only with a lag, so the pumps' flow is given the same.
            self._smooth_flow += (self.pumped - self._smooth_flow) * smoothing
            self._lagged += (self._smooth_flow - self._lagged) * (
                dt / (lag + dt) if self.capacitance else 1.0
            )
            flow = self._lagged - aside
        else:
            self.pumped = self._lagged = self._smooth_flow = flow + aside
            if head is None:
                self._head_from_flow()
        self.flow, self.backflow = (flow, 0.0) if flow > 0 else (0.0, -flow)
        if self.tank:
            self.tank.update(dt if integrate else 0.0, self.flow)
            self.outlet_head = self.layout.outlet_head(self.tank.level)

    def review(self, dt: float, steady: bool, learn: bool = True) -> None:
        """The slower part: each pump's flow, and how far the file is from what is measured."""
        vessel = self.layout.vessel
        self.capacitance = (
            vessel.capacitance(self.header_head - self.layout.header_elevation) if vessel else 0.0
        )
        size = self.capacitance * max(self.lift, 0.0) / self._largest / _USUAL_VESSEL
        # Filtered twice, the noise in a rise falls as the lag to the power 3/2.
        self.smoothing = _RISE_LAG / 2 * (size ** (2 / 3) - 1) if size > 1 else 0.0
        if learn and self.gauged:
            # A true jump in the head is not noise, so one sample can add only a little.
            self.noise += 0.1 * (min(0.9 * abs(self._jump), 3 * self.noise + 0.1) - self.noise)
            self.rise_noise = self.noise / (_RISE_LAG + 2 * self.smoothing)
        surge, self._last_flow = self._inertance * (self.flow - self._last_flow) / dt, self.flow
        self.surge += (surge - self.surge) * dt / (4 + dt)
        turning = self.turning()
        self._find_unseen(turning, dt)
        if self.metered and turning and self.pumped > self.unseen:
            promised = balance(turning, self._series, self.pumped - self.unseen)
            comparable = (self.gauged or not self._customers) and not self.unseen
            if steady and comparable and self._delivering(turning):
                self.bias += (self._miss(promised) - self.bias) * dt / (dt + self._settling(turning[0]))
                if self.gauged and self.meter.still:
                    self._witness_meter(turning)
            if self.gauged:
                self.gauge.witness(promised, 0.12 * max(self.lift, 10.0))
        elif self.metered:
            for unit in turning:
                unit.flow = 0.0
        for remote in self.remotes.values() if self.gauged else ():
            remote.learn(self.header_head, self.load, self.suction_head, dt)
        if learn and steady and turning and self.metered and self.at_header:
            self._learn_friction(dt)

    def suction_head_at(self, unit: Unit) -> float:
        """In series, a pump's suction has the lift of those before it."""
        head = self.suction_head
        if self._series:
            before = self.units[: self.units.index(unit)]
            head += sum(max(u.model.lift(u.flow, u.speed), 0.0) for u in before if u.turning)
        return head

    def turning(self) -> list[Unit]:
        return [unit for unit in self.running if unit.turning]

    def promised(self) -> float:
        """The lift that the running pumps' curves give at the present flow."""
        turning = self.turning()
        return balance(turning, self._series, max(self.pumped - self.unseen, 0.0)) if turning else 0.0

    def _witness_meter(self, turning: list[Unit]) -> None:
        """A still meter is frozen if the curves' flow moves away from it while the vessel takes none."""
        if abs(self.rise) < 0.002 * self.lift + 2 * self.rise_noise:
            expected = sum(unit.model.flow_at(self.lift, unit.speed) for unit in turning)
            size = turning[0].model.curve.bep_flow
            self.meter.witness(expected, 0.3 * size if abs(expected - self.pumped) > 0.2 * size else math.inf)

    def _delivering(self, turning: list[Unit]) -> bool:
        # Behind a shut check valve a pump's head is unknown, unless that is because it has too little.
        return self.pumped > 0.08 * turning[0].model.curve.bep_flow or self.rise < 0 or not self.capacitance

    def _find_unseen(self, turning: list[Unit], dt: float) -> None:
        """Whether a silent drive runs on is up to its watchdog. The meter shows what ours do not explain."""
        silent = [unit for unit in self.units if unit.unseen_speed]
        if not (silent and self.metered) or self._series:
            self.unseen = 0.0
            return
        lift = self.lift + self.bias
        most = sum(unit.model.flow_at(lift, unit.unseen_speed) for unit in silent)
        spare = self.pumped - sum(unit.model.flow_at(lift, unit.speed) for unit in turning)
        self.unseen += (min(max(spare, 0.0), 1.15 * most) - self.unseen) * dt / (4 + dt)
        if self.unseen < 0.05 * most:
            self.unseen = 0.0

    def _miss(self, promised: float) -> float:
        """Where pipes set the flow, errors in the system curve count too."""
        return promised - (self.lift if self._customers else self.system_lift(self.flow) + self.surge)

    def _settling(self, unit: Unit) -> float:
        if self._customers:
            return 15.0
        control = self.layout.station.control
        if control.mode == "flow" and control.tuning.response:
            return control.tuning.response
        # A long main's surge is taken off the miss, and brings the meter's noise with it.
        return 15.0 + 4 * self._inertance * unit.model.curve.bep_flow / unit.model.curve.bep_head

    def _read_suction(self, dt: float, elapsed: float) -> None:
        if self.well:
            self.well.update(elapsed, self.flow)
            self.source_level = self.well.reading
        else:
            self.source_level = self.source_gauge.value()
        level = self.well.level if self.well else self.source_level
        head = self.suction_gauge.value() if self.suction_gauge.channels else None
        if head is None and level is not None and self._floor is not None:
            head = self._floor + level
        if head is not None:
            self.suction_head += (head - self.suction_head) * dt / (2.0 + dt)
        if self._loop:
            self.outlet_head = self.suction_head  # whatever its fill pressure, a loop has no static lift

    def _learn_friction(self, dt: float) -> None:
        remote = next((r for r in self.remotes.values() if r.instrument.value() is not None), None)
        if remote is not None:
            by_file = remote.approach(self.load)
            seen = by_file + remote.offset
        elif not self._customers:
            by_file, seen = self.layout.friction(self.flow), self.header_head - self.outlet_head - self.surge
        else:
            return
        if by_file > 0.1 * self.lift > 0 and by_file > 2 * self.noise:
            ratio = min(max(seen / by_file, 0.0), 3.0)  # beyond these it is a surge
            self.friction_seen += (ratio - self.friction_seen) * dt / (30 + dt)
            bounded = min(max(self.friction_seen, 0.6), 2.0)
            self.friction_factor += (bounded - self.friction_factor) * dt / (3600 + dt)

    def _head_from_flow(self) -> None:
        if not self._customers:
            self.header_head = self.suction_head + self.system_lift(max(self.pumped, 0.0)) + self.surge
        elif turning := self.turning():
            lift = balance(turning, self._series, max(self.pumped, 0.0)) - self.bias
            self.header_head = self.suction_head + max(lift, 0.0)

    def _pumped_by_curves(self, dt: float) -> float:
        turning = [unit for unit in self.turning() if unit.valve_open]
        if not self.gauged and not self._customers:
            return self._pumped_on_system_curve(turning, dt)
        if not turning:
            return 0.0
        lift = self.lift + self.bias if self.gauged else None
        if self._series and lift is not None:
            balance(turning, True, turning[0].flow, lift, 1e-9)
            return turning[0].flow
        pumped = 0.0
        for unit in turning:
            unit.flow = flow_by_head_and_power(unit, lift)
            pumped += unit.flow
        if self._series:
            pumped /= len(turning)
        if lift is None:
            # Blind but for the drives: the load is kept where no pump reports its power.
            pumped = pumped if turning[0].power is not None else self.load
            self.header_head = self.suction_head + max(
                balance(turning, self._series, pumped) - self.bias, 0.0
            )
        return pumped

    def _pumped_on_system_curve(self, turning: list[Unit], dt: float) -> float:
        flow = max(self.pumped, 0.0)
        if not turning:
            self.header_head = self.outlet_head
            return 0.0
        lift = self.system_lift(flow) + self.bias
        friction = lift - self.bias - self.outlet_head + self.suction_head
        rise = (LOSS_EXPONENT * friction / flow if flow else 0.0) + self._inertance / dt + 1e-3
        self.header_head = self.suction_head + balance(turning, self._series, flow, lift, rise) - self.bias
        return turning[0].flow if self._series else sum(unit.flow for unit in turning)
