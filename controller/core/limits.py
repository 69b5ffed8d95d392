"""The station file's limits as plain numbers, worked out once. The safety stage knows nothing else of it."""

import math
from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass

from controller.core import tuning
from controller.core.blocks import clamp
from controller.core.floats import given_lag_level, hanging_floats
from controller.core.panel_limits import PanelLimits
from controller.hydraulics.pump import Pump
from controller.station.control import PressureControl, StorageControl
from controller.station.layout import Layout
from controller.station.monitors import needed_head, pressure_monitors, sleep_boost_head
from controller.station.piping import Basin, Loop, PressurisedMain
from controller.station.pumps import InstalledPump
from controller.station.wiring import OF_A_PUMP, Measure

_REMOTE: tuple[Measure, ...] = ("delivery_pressure", "main_pressure")
_SINGLE = "level_switch", "inhibit", *OF_A_PUMP  # two of these need not read alike


@dataclass(frozen=True, slots=True)
class Nameplate:
    name: str
    min_speed: float
    max_speed: float
    skip_bands: tuple[tuple[float, float], ...]
    ramp: float
    rest: float
    min_run: float
    travel: float  # of its valve; 0 with none
    is_starter: bool
    rating: float
    power_limit: float  # electrical, with its service factor
    least_suction: float  # head above the datum under which it cavitates at rated speed, at its AOR's end
    shutoff_power: float  # at the shaft, at rated speed
    bep_power: float  # the same at BEP
    bep_flow: float
    flows: tuple[float, ...]
    lifts: tuple[float, ...]  # at each of those flows, at rated speed; never rising

    @property
    def is_fixed(self) -> bool:
        return self.min_speed == self.max_speed

    @property
    def droop(self) -> float:
        """The fall in lift from shut-off to BEP."""
        return max(self.lifts[0] - self.lift(self.bep_flow), tuning.LEAST_LIFT)

    def within(self, speed: float) -> float:
        return clamp(speed, self.min_speed, self.max_speed)

    def flow(self, speed: float, lift: float | None) -> float:
        """Roughly, on a parabola through shut-off and BEP. At BEP if the lift is not known."""
        spare = self.droop * speed**2 if lift is None else self.lifts[0] * speed**2 - lift
        return self.bep_flow * math.sqrt(max(spare, 0.0) / self.droop)

    def lift(self, flow: float) -> float:
        """At rated speed, and never under the curve."""
        return self.lifts[max(bisect(self.flows, flow) - 1, 0)]


@dataclass(frozen=True, slots=True)
class DeliveryPoint:
    setting: str
    sensor: int
    static_head: float  # the head at its gauge that gives customers no pressure, with nothing flowing
    design_friction: float  # from its gauge on
    approach: float  # from the header to its gauge, at design flow


class Limits:
    def __init__(self, layout: Layout) -> None:
        station, head, base = layout.station, layout.fluid.head, layout.header_elevation
        control, protection, sensors = station.control, station.protection, list(station.sensors)
        self.mode, self.scan, self.series = control.mode, control.scan, layout.series
        self.strategy, self.customers_set_flow = control.strategy, layout.customers_set_flow
        self.pumps = tuple(_nameplate(pump, station.pumps[name]) for name, pump in layout.pumps.items())
        self.start_time = max(pump.ramp + pump.travel for pump in self.pumps)
        self.max_running, self.auto_resets = station.max_running, protection.auto_resets
        self.reset_delay, self.design_flow = protection.reset_delay, layout.design_flow
        self.main_volume, self.main_length = layout.main.volume, layout.main.length
        self.weight, self.header_elevation = layout.fluid.weight, base
        self.has_bypass = station.bypass is not None
        self.stale_after = stale_after(control.scan)
        self.answer = tuning.ANSWER_TIME + tuning.STALE_SCANS * control.scan  # for a drive to start or stop

        self.max_head = None if protection.max_pressure is None else base + head(protection.max_pressure)
        room = math.inf if self.max_head is None else self.max_head - base
        self.highest_setpoint = base + tuning.PRESSURE_HEADROOM * room
        least = protection.min_suction_pressure
        self.min_suction = None if least is None else base + head(least)
        self.usual_suction, self.highest_suction = layout.suction_head(), _highest_suction(layout)
        self.floor = None if isinstance(station.source, PressurisedMain) else layout.suction_head(0.0)

        self.is_well, self.is_tank = isinstance(station.source, Basin), isinstance(station.delivery, Basin)
        basin = station.delivery if self.is_tank else station.source
        self.overflow = basin.overflow if isinstance(basin, Basin) else math.inf
        top = tuning.DEFAULT_HIGH_LEVEL * self.overflow
        given = protection.high_level
        self.high_level = given if given is not None and given <= self.overflow else top
        low = protection.low_level
        # A low level above the high one would stop the pumps for good.
        self.low_level = None if low is not None and self.is_well and low >= self.high_level else low
        self._given = protection
        schedule = getattr(control, "schedule", None)
        self._under_reserve: float = tuning.RESERVE_DANGER * schedule.reserve if schedule else math.inf
        self.floats = hanging_floats(station, self.low_level or 0.0, self.high_level)
        self.given_lag_level = given_lag_level(station)
        self.panel = PanelLimits(layout)
        self.has_levels = isinstance(control, StorageControl)
        self.level_lost = control.level_lost if isinstance(control, StorageControl) else None
        self.max_starts = protection.max_starts_per_hour
        self.tank, self.tank_floor = layout.tank, getattr(station.delivery, "floor", 0.0)
        self.least_outlet = layout.outlet_head(0.0)  # the head that must be beaten before anything flows

        self.sensors = tuple(sensors)
        self.gains = tuple(_gain(layout, name) for name in sensors)
        self.offsets = tuple(_offset(layout, name) for name in sensors)
        named = {getattr(control, "sensor", None), *(m.sensor for m in getattr(control, "monitors", ()))}
        self._places: dict[tuple[str, str | None, float | None], list[int]] = {}
        for name in sorted(sensors, key=lambda name: name not in named):
            sensor = station.sensors[name]
            place = sensor.measures, sensor.branch, sensor.distance
            self._places.setdefault(place, []).append(sensors.index(name))
        self.twins = tuple(
            twins
            for (measure, *_), group in self._places.items()
            for twins in ([(i,) for i in group] if measure in _SINGLE else [tuple(group)])
        )
        self._twins_of = {sensor: group for group in self.twins for sensor in group}
        self.remote_gauges = tuple(i for i, n in enumerate(sensors) if station.sensors[n].measures in _REMOTE)
        controlled = getattr(control, "sensor", None)
        self.controlled = self.like(sensors.index(controlled)) if controlled in sensors else ()
        self.delivery_points = tuple(
            DeliveryPoint(
                m.setting,
                sensors.index(m.sensor),
                m.elevation + m.static_head,
                m.design_friction,
                m.approach(layout.design_flow),
            )
            for m in pressure_monitors(layout)
        )
        loop = station.delivery if isinstance(station.delivery, Loop) else None
        self.heat_sign = 1 if loop and loop.service == "heating" else -1
        self.supply_temperature = loop.supply_temperature if loop else None
        self.loop_time = (loop.volume or self.main_volume) / loop.flow if loop else 0.0  # once round it
        self.response, self.has_vessel = control.tuning.response, station.vessel is not None
        self.sleep_boost = _sleep_boost(layout, self.highest_setpoint)

    @property
    def slowest_period(self) -> float:
        """Of a pressure wave in the main, whatever it is made of."""
        return 4 * self.main_length / tuning.SLOWEST_WAVE

    def of(self, measure: Measure) -> tuple[int, ...]:
        """The sensors that measure one thing, best first."""
        return tuple(self._places.get((measure, None, None), ()))

    def like(self, sensor: int) -> tuple[int, ...]:
        """A sensor and its twins, best first."""
        return self._twins_of[sensor]

    def high(self, settings: Mapping[str, float]) -> float:
        """The high level in force. `high_level` is the file's."""
        return settings.get("high_level", self.high_level)

    def low(self, settings: Mapping[str, float]) -> float | None:
        return settings.get("low_level", self.low_level)

    def most_running(self, settings: Mapping[str, float]) -> int:
        return round(settings.get("max_running", self.max_running))

    def set_heads(self, settings: Mapping[str, float]) -> tuple[float, float]:
        """The pressure that is set, as a head, and the lift that gives it at design flow; else zeros."""
        if self.mode == "differential_pressure":
            return settings[self.mode] / self.weight, max(p.lift(p.bep_flow) for p in self.pumps)
        heads = [(settings[point.setting] / self.weight, point) for point in self.delivery_points]
        lifts = [
            head + p.static_head + p.design_friction + p.approach - self.usual_suction for head, p in heads
        ]
        return min((head for head, _ in heads), default=0.0), max(lifts, default=0.0)

    def working_levels(self, settings: Mapping[str, float]) -> tuple[float, float]:
        """Where pumps start and stop: as set, unless that would keep them from ever doing so."""
        level, stop, high = settings["level"], settings["stop_level"], self.high(settings)
        if self.mode == "tank":
            if level < high and level < stop:
                return level, min(stop, high)
            return tuning.FALLBACK_START * high, tuning.FALLBACK_FULL * high
        low = self.low(settings) or 0.0
        if stop < min(level, high) and low < level < self.overflow:
            return min(level, high), stop
        return low + tuning.FALLBACK_START * (high - low), low + tuning.FALLBACK_STOP * (high - low)

    def danger_level(self, level: float, settings: Mapping[str, float]) -> float:
        """Where supply is at risk, for pumps that start at `level`."""
        return min(tuning.TANK_DANGER * level, self._under_reserve) if self.is_tank else self.high(settings)

    def lag_level(self, level: float, settings: Mapping[str, float]) -> float:
        """Up to it the storage takes a slug, and beyond it a second pump helps."""
        danger, given = self.danger_level(level, settings), settings.get("lag_level", self.given_lag_level)
        if given is not None and level < given < danger:
            return given
        return level + tuning.LAG_LEVEL * (danger - level)

    def contradiction(self, settings: Mapping[str, float]) -> tuple[str, str] | None:
        """Two levels of which the first should be under the second, and is not."""
        given = self._given
        levels = {"low_level": given.low_level, "high_level": given.high_level, **settings}
        levels["overflow"] = self.overflow
        order = ["low_level"] * (self.is_well and not self.is_tank)
        if self.has_levels:
            order += ["level", "stop_level"] if self.mode == "tank" else ["stop_level", "level"]
        known = [(name, level) for name in (*order, "high_level", "overflow") if (level := levels[name])]
        for i, (name, level) in enumerate(known):
            for above, limit in known[i + 1 :]:
                if level > limit or (level == limit and above != "overflow"):
                    return name, above
        return None


def stale_after(scan: float) -> float:
    return max(tuning.STALE_SCANS * scan, tuning.STALE_TIME)


def first_good(
    values: tuple[float | None, ...] | list[float | None], sensors: tuple[int, ...]
) -> float | None:
    for sensor in sensors:
        if (value := values[sensor]) is not None:
            return value
    return None


def allowed_speed(pump: Nameplate, speed: float, ceiling: float) -> float:
    """The nearest that keeps the pump's speed limits and skip bands."""
    top = clamp(ceiling, pump.min_speed, pump.max_speed)
    speed = clamp(speed, pump.min_speed, top)
    for low, high in pump.skip_bands:
        if low < speed < high:
            upward = high <= top and (high - speed <= speed - low or low < pump.min_speed)
            return high if upward else low
    return speed


def _highest_suction(layout: Layout) -> float:
    source = layout.station.source
    if isinstance(source, PressurisedMain):
        return layout.header_elevation + layout.fluid.head(
            max((source.pressure, *(source.pressure_range or ())))
        )
    if isinstance(source, Basin):
        return layout.suction_head(source.overflow)
    return layout.suction_head(max((source.level, *(source.level_range or ()))))


def _sleep_boost(layout: Layout, highest: float) -> float:
    control = layout.station.control
    if not isinstance(control, PressureControl):
        return 0.0
    target = needed_head(layout, pressure_monitors(layout), 0.0)
    room = highest - needed_head(layout, pressure_monitors(layout), layout.design_flow)
    boost = sleep_boost_head(layout, control, target)
    return clamp(room, boost / 3, boost)


def _gain(layout: Layout, name: str) -> float:
    """Gauges are compared and used as heads above the datum."""
    return 1 / layout.fluid.weight if layout.station.sensors[name].measures.endswith("pressure") else 1.0


def _offset(layout: Layout, name: str) -> float:
    measures = layout.station.sensors[name].measures
    has_height = measures.endswith("pressure") and measures != "differential_pressure"
    return layout.gauge_elevation(name) if has_height else 0.0


def _nameplate(pump: Pump, installed: InstalledPump) -> Nameplate:
    points = tuning.NAMEPLATE_POINTS
    flows = tuple(pump.curve.zero_head_flow * i / points for i in range(points))
    lifts = [max(pump.lift(flow, 1.0), 0.0) for flow in flows]
    much = pump.aor[1] * pump.curve.bep_flow
    return Nameplate(
        pump.name,
        pump.min_speed,
        pump.max_speed,
        pump.skip_bands,
        installed.ramp,
        installed.rest,
        installed.min_run,
        installed.valve.travel if installed.valve else 0.0,
        installed.is_fixed and installed.drive is None,
        pump.motor.rating,
        pump.motor.electrical_power(pump.motor.rating * pump.motor.service_factor),
        pump.curve.npshr(much, 1.0) - pump.npsh_available(much, 0.0) if pump.curve.has_npshr else -math.inf,
        pump.shaft_power(0.0, 1.0),
        pump.shaft_power(pump.curve.bep_flow, 1.0),
        pump.curve.bep_flow,
        flows,
        tuple(max(lifts[i:]) for i in range(points)),
    )
