"""A survey as a table, and as JSON."""

import math
from typing import Any

from controller.station.wiring import BIT_TABLES
from dutypoint.display import Table
from dutypoint.probe.survey import Result


def table(results: list[Result]) -> Table:
    header = ["Point", "Bus", "Unit", "Address", "Words", "Raw", "Value", "ms"]
    return Table(header, [_row(result) for result in results], text_columns=7)


def _row(result: Result) -> list[str]:
    point, tap, answer = result.point, result.point.tap, result.answer
    return [
        point.name,
        point.bus,
        str(point.unit),
        f"{tap.table} {tap.address}",
        "" if tap.table in BIT_TABLES else " ".join(f"0x{word:04X}" for word in answer.words),
        "" if tap.raw is None else f"{tap.raw:.7g}" if tap.type == "float32" else str(tap.raw),
        result.text,
        "" if answer.seconds is None else f"{1000 * answer.seconds:.1f}",
    ]


def as_json(results: list[Result]) -> dict[str, Any]:
    return {"ok": all(result.ok for result in results), "points": [_entry(result) for result in results]}


def _entry(result: Result) -> dict[str, Any]:
    point, raw = result.point, result.point.tap.raw
    return {
        "name": point.name,
        "bus": point.bus,
        "unit": point.unit,
        "table": point.tap.table,
        "address": point.tap.address,
        "words": list(result.answer.words),
        "raw": raw if raw is not None and math.isfinite(raw) else None,
        "value": result.text,
        "seconds": result.answer.seconds,
        "ok": result.ok,
        "hints": result.hints,
    }
