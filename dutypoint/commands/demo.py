"""`dutypoint demo`"""

import asyncio
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from controller.field.checks import load_wired_station
from controller.station import units
from controller.station.model import Station
from dutypoint.demo.stage import set_stage
from dutypoint.demo.watch import directions, watch
from dutypoint.examples import DEFAULT, EXAMPLES, example
from dutypoint.usage import command
from simulator.scenario import Scenario, default_scenario, load_scenario

_EXAMPLES = "Examples:\n" + "\n".join(f"  {it.name:<15} {it.about}" for it in EXAMPLES.values())


@command(epilog=_EXAMPLES)
def demo(
    name: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="An example's name, or a station file of your own.")
    ] = DEFAULT,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="End after so many seconds, or such as '5 min'.")
    ] = None,
) -> None:
    """Run a station with its simulated plant, a broker and the page, all on loopback."""
    seconds = None if duration is None else _seconds(duration)
    own = name not in EXAMPLES and (Path(name).is_file() or Path(name).suffix in (".yaml", ".yml"))
    file = Path(name) if own else example(name).station
    station = load_wired_station(file)
    scenario = default_scenario(station) if own else load_scenario(example(name).scenario, station)
    print(f"Dutypoint demo: {station.name}. {'Your station' if own else example(name).about}.")
    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    for talkative in ("amqtt", "transitions"):
        logging.getLogger(talkative).setLevel(logging.CRITICAL)
    try:
        asyncio.run(_perform(station, file, scenario, seconds))
    except* BrokenPipeError:  # as in `dutypoint demo | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _seconds(duration: str) -> float:
    try:
        seconds = units.parse(duration, units.Dimension.TIME, "s")
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--duration") from None
    if seconds <= 0:
        raise typer.BadParameter("must be more than 0", param_hint="--duration")
    return seconds


async def _perform(station: Station, file: Path, scenario: Scenario, seconds: float | None) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, stop.set)
    async with set_stage(station, scenario) as stage, asyncio.TaskGroup() as tasks:
        running = tasks.create_task(stage.service.run(stop))
        plant = tasks.create_task(stage.plant.wait())
        while not (stage.service.connected or stop.is_set()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)  # the directions must work as soon as they are printed
        print(*directions(station, file, stage), sep="\n", flush=True)
        watching = tasks.create_task(watch(stage.service))
        if seconds is not None:
            loop.call_later(seconds, stop.set)
        await running
        plant.cancel()
        watching.cancel()
