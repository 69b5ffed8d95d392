"""Every point of a station, and what its raw value stands for in words."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from controller.core.signals import Quality
from controller.field.drives import DriveFeedback, tap_of
from controller.field.panel import Panel
from controller.field.registers import Tap
from controller.field.sensors import Switch, Transmitter
from controller.station.layout import Layout
from controller.station.model import Station
from controller.station.units import Dimension, show
from controller.station.wiring import Drive, Point

_TINY = 1e-9  # a float with its words swapped is nearly always tiny or huge
_BELIEVABLE = {
    Dimension.LENGTH: (-2.0, 200.0),
    Dimension.PRESSURE: (-1.1e5, 1e7),
    Dimension.TEMPERATURE: (220.0, 500.0),
}


class Meaning(NamedTuple):
    text: str
    sound: bool = True


@dataclass(frozen=True, slots=True)
class ProbePoint:
    name: str
    bus: str
    unit: int
    tap: Tap
    meaning: Callable[[float], Meaning]
    from_profile: bool = False


def points_of(panel: Panel) -> Iterator[ProbePoint]:
    station = panel.station
    for name, pump in station.pumps.items():
        feedback = panel.feedback[name]
        if pump.drive and isinstance(feedback, DriveFeedback):
            yield from _drive_points(station, name, pump.drive, feedback)
        for key, point in pump.starter or ():
            if point:
                yield _switch(f"{name} {key}", point)
        if pump.valve and pump.valve.open:
            yield _switch(f"{name} valve", pump.valve.open)
    if station.bypass and station.bypass.open:
        yield _switch("bypass", station.bypass.open)
    for name, source in panel.instruments.items():
        if isinstance(source, Transmitter):
            meaning = partial(_measurement, station, station.sensors[name].dimension, source)
            yield ProbePoint(name, source.point.bus, source.point.unit, source.tap, meaning)
        else:
            yield _switch(name, source.point)


def _switch(name: str, point: Point) -> ProbePoint:
    switch = Switch(point)

    def meaning(raw: float) -> Meaning:
        value, quality = switch.judge(raw)
        return Meaning("on" if value else "off") if quality is Quality.GOOD else Meaning(quality, False)

    return ProbePoint(name, point.bus, point.unit, switch.tap, meaning)


def _measurement(station: Station, dimension: Dimension, source: Transmitter, raw: float) -> Meaning:
    value, quality = source.judge(raw)
    if quality is not Quality.GOOD:
        return Meaning(quality, False)
    design_flow = Layout(station).design_flow
    low, high = _BELIEVABLE.get(dimension, (-design_flow, 5 * design_flow))
    # A scale has judged the range already.
    believable = math.isfinite(source.valid[0]) or low <= value <= high
    if believable and not 0 < abs(raw) < _TINY:
        return Meaning(show(value, dimension, station.units))
    return Meaning(f"{show(value, dimension, station.units)}: implausible", False)


def _drive_points(station: Station, name: str, drive: Drive, feedback: DriveFeedback) -> Iterator[ProbePoint]:
    profile, gains = feedback.profile, feedback.gains

    def quantity(gain: float, dimension: Dimension) -> Callable[[float], Meaning]:
        return lambda raw: Meaning(show(raw * gain, dimension, station.units))

    def speed(raw: float) -> Meaning:
        share = raw * gains.speed
        text = show(share, Dimension.FRACTION, station.units)
        return Meaning(text) if -0.01 <= share <= 1.3 else Meaning(f"{text}: implausible", False)

    def current(raw: float) -> Meaning:
        amperes = feedback.current(0.0)
        return Meaning("unknown" if amperes is None else show(amperes, Dimension.CURRENT, station.units))

    def fault(raw: float) -> Meaning:
        return Meaning(f"code {code}" if (code := feedback.fault_code(0.0)) else "none")

    taps = {**feedback.taps, "reference": tap_of(profile.reference)}
    if profile.frequency:
        taps["frequency"] = tap_of(profile.frequency)
    meanings: dict[str, Callable[[float], Meaning]] = {
        "status": partial(_status, feedback),
        "reference": quantity(gains.reference, Dimension.FRACTION),
        "speed": speed,
        "frequency": quantity(gains.frequency, Dimension.FREQUENCY),
        "decimals": lambda raw: Meaning(f"{int(raw) >> 8} in the current"),
        "current": current,
        "power": quantity(gains.power, Dimension.POWER),
        "fault": fault,
    }
    for key, meaning in meanings.items():
        if key in taps:
            yield ProbePoint(f"{name} {key}", drive.bus, drive.unit, taps[key], meaning, from_profile=True)


def _status(feedback: DriveFeedback, raw: float) -> Meaning:
    flags, word = feedback.profile.status, int(raw)
    if word == 0xFFFF:
        return Meaning(Quality.NO_VALUE, False)
    words = ["running" if flags.running.holds(word) else "stopped"]
    if flags.faulted and flags.faulted.holds(word):
        words.append("tripped")
    if flags.remote:
        words.append("remote" if flags.remote.holds(word) else "local")
    return Meaning(", ".join(words))
