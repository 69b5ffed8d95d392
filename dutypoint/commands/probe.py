"""`dutypoint probe`"""

import asyncio
import json
from pathlib import Path
from typing import Annotated

import typer

from controller.field.checks import load_wired_station
from dutypoint.probe import report
from dutypoint.probe.survey import Result, survey
from dutypoint.terminal import Terminal
from dutypoint.usage import command


@command()
def probe(
    station: Annotated[Path, typer.Argument(metavar="STATION", help="The station file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Read every Modbus point once, and write nothing. Exits with 1 if a point gives no sound value."""
    results = asyncio.run(survey(load_wired_station(station)))
    if as_json:
        print(json.dumps(report.as_json(results), indent=2, allow_nan=False))
    else:
        _print(results)
    raise typer.Exit(0 if all(result.ok for result in results) else 1)


def _print(results: list[Result]) -> None:
    terminal = Terminal()
    terminal.table(report.table(results))
    terminal.paragraphs(
        "Hints", [f"{result.point.name}: {hint}" for result in results for hint in result.hints]
    )
    terminal.heading(f"{sum(result.ok for result in results)} of {len(results)} points read well.")
