"""The station as it really is. It takes drive commands and gives readings; the rest is for observers."""

import math
from dataclasses import replace
from random import Random

from controller.core.signals import DriveCommand, Inputs, Outputs
from controller.hydraulics.pipes import Pipeline
from controller.station import piping
from controller.station.control import TankControl
from controller.station.layout import Layout
from controller.station.model import Station
from controller.station.monitors import needed_head, pressure_monitors
from simulator.basin import Basin
from simulator.delivery import build_delivery
from simulator.events import LEAD, PUMP_FAULTS, SENSOR_FAULTS, ScenarioEvent
from simulator.header import Feed, Header
from simulator.heat import LoopHeat
from simulator.instruments import DriveMeter
from simulator.loads import LoadKind, Ramp, load_kind
from simulator.pump import Chain, PlantPump
from simulator.scenario import Scenario
from simulator.source import Source
from simulator.taps import fit_instrument
from simulator.timeline import Timeline


class Plant:
    """True state, in SI:

    time, load                    the load includes `add_load`; it is heat under temperature control
    pumps[name]                   speed, flow, power, npsh_available, npsh_required, dry, valve, model,
                                  drive.running, drive.tripped, drive.faults
    source_level, suction_head    above the source's floor, and above the datum
    header.head, header_pressure  above the datum, and gauge
    flow                          into the main, after vessel and bypass
    delivery                      delivered, unserved (flows), empty (volume of air in the main)
    delivery_pressure(branch), differential_pressure, tank_level, heat.return_temperature, overflow
    """

    def __init__(self, station: Station, scenario: Scenario) -> None:
        self.station, self.scenario = station, scenario
        self.layout = layout = Layout(station)
        self.time = self.bypass = 0.0
        self._bypass_open = False
        self._load_kind = load_kind(station)
        self._timeline = Timeline(scenario.events)
        self._added_load = Ramp(0.0)
        self.load, self._load_rate, self._load_holds = scenario.load.stretch(0.0)
        self._load_origin = self.load

        self._source = Source(layout, scenario)
        self.well = self._source.well
        self.pumps = {name: self._build_pump(name) for name in station.pumps}
        self._pumps = list(self.pumps.values())
        self._chain = Chain(self._pumps) if layout.series else None
        self._build_delivery()

        random = Random(scenario.seed)
        self._instruments = {n: fit_instrument(self, n, scenario.noise, random) for n in station.sensors}
        meters = {name: DriveMeter(pump, scenario.noise, random) for name, pump in self.pumps.items()}
        self._reads = [device.read for device in self._instruments.values()]
        self._reads += [meter.read for meter in meters.values()]
        self.inputs = Inputs(
            {name: instrument.reading for name, instrument in self._instruments.items()},
            {name: meter.reading for name, meter in meters.items()},
        )
        for read in self._reads:
            read(0.0)

    def step(self, dt: float, outputs: Outputs) -> None:
        """A pump missing from `outputs.drives` keeps its last command."""
        start = self.time
        if start + 1e-6 >= self._timeline.next_time:
            self._apply_events()
        self.time = time = start + dt
        load, suction_head = self._move_load(time), self._source.head
        commands = outputs.drives
        for pump in self._pumps:
            if (command := commands.get(pump.name)) is not None:
                pump.drive.hear(command)
            pump.prepare(dt, start, suction_head)
        if self._may_return:
            self._move_returns(dt, outputs.bypass_open)

        header, delivery, chain = self.header, self.delivery, self._chain
        delivery.prepare(dt, load, suction_head)
        if chain:
            chain.prepare()
        flow = header.step(dt, suction_head)
        if chain:
            chain.share_out()
        delivery.settle(header.head, flow, load)
        for pump in self._pumps:
            if pump.speed or pump.power:
                pump.settle()

        if self.heat and self._load_kind is LoadKind.HEAT:
            self.heat.step(dt, flow, load)
        self._source.step(time, dt * (load + header.returned - header.pumped))
        for read in self._reads:
            read(time)

    @property
    def source_level(self) -> float:
        return self._source.level

    @property
    def suction_head(self) -> float:
        return self._source.head

    @property
    def flow(self) -> float:
        return self.delivery.main.flow + self.header.burst

    @property
    def header_pressure(self) -> float:
        return self.layout.fluid.pressure(self.header.head - self.layout.header_elevation)

    def delivery_pressure(self, branch: str | None = None) -> float:
        """Where there is demand: at the named branch's end, or the first's."""
        return self.layout.fluid.pressure(
            self.delivery.head_at(branch) - self.layout.outfall(branch).elevation
        )

    @property
    def differential_pressure(self) -> float:
        """Across a loop's loads."""
        return self.layout.fluid.pressure(self.delivery.head_at() - self.suction_head)

    @property
    def tank_level(self) -> float | None:
        return self.tank.level if self.tank else None

    @property
    def overflow(self) -> float:
        """The volume spilled so far."""
        return sum(basin.spilled for basin in (self.well, self.tank) if basin)

    def _build_pump(self, name: str) -> PlantPump:
        model, wear = self.layout.pumps[name], self.scenario.plant.pumps.get(name)
        if wear:
            model = replace(
                model,
                head_factor=wear.head or model.head_factor,
                efficiency_factor=wear.efficiency or model.efficiency_factor,
            )
        pump = PlantPump(model, self.station.pumps[name], self._source.intake(model))
        if speed := self.scenario.initial.running.get(name):
            pump.drive.hear(DriveCommand(True, speed, valve_open=True))
            pump.drive.running, pump.drive.started_at = True, 0.0
            pump.speed, pump.drive.speed, pump.valve = speed, speed, 1.0
        return pump

    def _build_delivery(self) -> None:
        station, layout, initial = self.station, self.layout, self.scenario.initial
        end, control = station.delivery, station.control
        self.tank = None
        if layout.tank and isinstance(end, piping.Tank):
            usual = control.level if isinstance(control, TankControl) else end.overflow / 2
            level = usual if initial.tank_level is None else initial.tank_level
            self.tank = Basin(layout.tank, end.floor, end.overflow, level)
        self.heat = LoopHeat(layout, end) if isinstance(end, piping.Loop) else None
        main = Pipeline(
            layout.main.pipes, layout.fluid, self.scenario.plant.friction or station.friction_factor
        )
        self.delivery = build_delivery(layout, main, self.tank)

        monitors = pressure_monitors(layout)
        self.design_head = max(
            needed_head(layout, monitors, layout.design_flow) - layout.header_elevation, 1.0
        )
        head = needed_head(layout, monitors, 0.0) if monitors else layout.outlet_head(self.tank_level)
        if self.heat:
            head = self.suction_head
        if initial.main == "empty":
            head, self.delivery.empty = layout.header_elevation, self.delivery.volume
        feeds: list[Feed] = [self._chain] if self._chain else list(self._pumps)
        self.header = Header(layout, feeds, self.delivery, head)
        self.delivery.settle(head, 0.0, 0.0)
        leaks = any(event.leaking_check_valve for event in self.scenario.events)
        self._may_return = leaks or station.bypass is not None

    def _move_load(self, time: float) -> float:
        if time >= self._load_holds:
            value, self._load_rate, holds = self.scenario.load.stretch(time)
            self._load_origin, self._load_holds = value - self._load_rate * time, time + holds
        load = self._load_origin + self._load_rate * time + self._added_load.at(time)
        self.load = load = load if load > 0 else 0.0
        return load

    def _move_returns(self, dt: float, bypass_open: bool | None) -> None:
        if bypass_open is not None:
            self._bypass_open = bypass_open
        if bypass := self.station.bypass:
            change = dt / bypass.travel if bypass.travel else 1.0
            self.bypass = min(max(self.bypass + (change if self._bypass_open else -change), 0.0), 1.0)
        leaks = sum(pump.leak for pump in self._pumps if pump.drive.faults)
        self.header.return_opening = self.bypass * self.layout.bypass_flow(1.0) + leaks

    def _apply_events(self) -> None:
        timeline = self._timeline
        timeline.advance(self.time + 1e-6, self._target_of)
        shared = {"power_cut": "power_cut", "suction_loss": "dry_run"}  # and what each is to one pump
        everywhere = {shared[kind]: event for kind, event in timeline.faults(list(shared), "").items()}
        for name, pump in self.pumps.items():
            pump.suffer(timeline.faults(PUMP_FAULTS, name) | everywhere)
        for name, instrument in self._instruments.items():
            instrument.faults = timeline.faults(SENSOR_FAULTS, name)
        burst = sum(event.burst_main or 0.0 for event in timeline.standing("burst_main"))
        self.header.burst_opening = burst / math.sqrt(self.design_head)
        added = [event.add_load for event in timeline.standing("add_load") if event.add_load]
        self._added_load.aim(sum(amount.si(self._load_kind.dimension) for amount in added), self.time)
        self._source.follow(timeline, self.time)

    def _target_of(self, event: ScenarioEvent) -> str:
        if event.kind not in PUMP_FAULTS or event.target != LEAD or LEAD in self.pumps:
            return event.target
        # With none running it is the last to have run, or else the first in the file.
        running = [pump for pump in self._pumps if pump.drive.running]
        if running:
            return min(running, key=lambda pump: pump.drive.started_at).name
        return max(self._pumps, key=lambda pump: pump.drive.started_at).name
