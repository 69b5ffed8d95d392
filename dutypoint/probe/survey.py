"""One pass over every point, each in a request of its own so that a refusal names its cause."""

import asyncio
import time
from dataclasses import dataclass, field

from controller.field.drives import DriveFeedback
from controller.field.link import reason
from controller.field.panel import Panel
from controller.field.registers import Block
from controller.station.model import Station
from dutypoint.probe import hints
from dutypoint.probe.points import ProbePoint, points_of
from dutypoint.probe.reader import Answer, Reader

_SCALE_TOLERANCE = 0.05
_TURNING = 0.2  # below this share of rated speed, rounding hides a wrong scale


@dataclass(slots=True)
class Result:
    point: ProbePoint
    answer: Answer = field(default_factory=lambda: Answer(failure="not asked"))
    text: str = "not asked"
    ok: bool = False
    hints: list[str] = field(default_factory=list)


async def survey(station: Station) -> list[Result]:
    panel = Panel(station)
    results = [Result(point) for point in points_of(panel)]
    buses = {result.point.bus for result in results}
    await asyncio.gather(
        *(_survey_bus(panel, bus, [r for r in results if r.point.bus == bus]) for bus in buses)
    )
    _check_full_scales(panel, {result.point.name: result for result in results})
    return results


async def _survey_bus(panel: Panel, bus: str, results: list[Result]) -> None:
    reader = Reader(panel.station.buses[bus], panel.timeout(bus))
    units = dict.fromkeys(result.point.unit for result in results)
    try:
        for unit in units:
            await _survey_unit(reader, panel, [result for result in results if result.point.unit == unit])
        if not any(result.answer.seconds or result.answer.late for result in results):
            results[0].hints.append(f"nothing on bus {bus} answers: {hints.about_the_line(reader.bus)}")
    except OSError as error:
        unread = [result for result in results if result.text == "not asked"]
        for result in unread:
            result.text = "no connection"
        for result in unread[:1]:
            result.hints.append(f"bus {bus} cannot be reached at {reader.bus.place}: {reason(error)}")
    finally:
        reader.close()


async def _survey_unit(reader: Reader, panel: Panel, results: list[Result]) -> None:
    first = results[0].point
    pause = panel.devices[first.bus, first.unit].limits.pause
    for result in results:
        point = result.point
        result.answer = answer = await reader.read(point.unit, point.tap, pause)
        result.text = answer.problem
        if answer.words:
            Block([point.tap]).accept(answer.words, time.monotonic())
            result.text, result.ok = point.meaning(point.tap.raw or 0)
        if answer.failure and (point is first or answer.late):
            taken = [device.unit for device in panel.on_bus(point.bus)]
            result.hints.append(await hints.about_silence(reader, point, answer, taken))
            return
        if not result.ok:
            result.hints += await hints.about_value(reader, point, answer, pause)


def _check_full_scales(panel: Panel, results: dict[str, Result]) -> None:
    """A speed in percent is right only if the drive's 100 % is what the file takes it for."""
    station = panel.station
    for name, feedback in panel.feedback.items():
        pump = station.pumps[name]
        rated = station.pump_models[pump.model].rated_frequency
        speed, frequency = results.get(f"{name} speed"), results.get(f"{name} frequency")
        if not (isinstance(feedback, DriveFeedback) and pump.drive and rated and speed and frequency):
            continue
        share = (speed.point.tap.raw or 0) * feedback.gains.speed
        true_share = (frequency.point.tap.raw or 0) * feedback.gains.frequency / rated
        if min(share, true_share) > _TURNING and abs(true_share / share - 1) > _SCALE_TOLERANCE:
            hertz = (pump.drive.full_scale or rated) * true_share / share
            speed.ok = False
            speed.hints.append(
                f"speed and frequency disagree. If the pump was steady, the drive's 100 % is about "
                f"{hertz:.0f} Hz: change it in the drive, or give the `drive` a `full_scale`"
            )
