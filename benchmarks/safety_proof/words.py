"""A violation, as the scans that lead to it."""

from enum import Enum
from typing import Any

from benchmarks.safety_proof.circuit import Scan
from benchmarks.safety_proof.proof import Violation


def _word(value: Any) -> str:
    if isinstance(value, Enum):
        return value.name.lower().replace("_", " ")
    if isinstance(value, frozenset):
        return " and ".join(sorted(value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _unusual(record: Any, quiet: Any) -> list[str]:
    pairs = zip(record._fields, record, quiet, strict=True)
    return [f"{name.replace('_', ' ')}: {_word(value)}" for name, value, usual in pairs if value != usual]


def _outcome(scan: Scan, index: int) -> str:
    pump, order = scan.after.pumps[index], scan.orders[index]
    words = ["told to run" if pump.run.told else "not told to run", _word(pump.run.motion)]
    if pump.run.backwards is not None:
        words.append("backwards")
    if pump.fault.bar:
        words.append(f"{_word(pump.fault.service)} for {pump.fault.bar}")
    if order.place.bar:
        words.append(f"held by {order.place.bar}")
    return ", ".join(words)


def told(violation: Violation, last: int = 30) -> list[str]:
    """Facts that are as at a quiet station, with its drives silent, are left out."""
    quiet, scans = violation.station.quiet(), violation.scans
    length = (
        "the shortest path"
        if violation.fewest == len(scans)
        else f"no path has fewer than {violation.fewest}"
    )
    plural = "s" * (len(scans) != 1)
    lines = [f"{violation.station.name}. Broken: {violation.promise}. {len(scans)} scan{plural} ({length})."]
    for number, scan in list(enumerate(scans, 1))[-last:]:
        given = ["after a restart"] * scan.restarted + _unusual(scan.facts, quiet.facts)
        flags = [
            it.replace("_", " ") for it in ("needed", "flat_out", "blind") if getattr(scan.after.supply, it)
        ]
        flags += ["the healthy relay is down"] * (not scan.after.supply.healthy)
        lines.append(
            f"  Scan {number}: {'; '.join(given) or 'quiet'}{' -> ' * bool(flags)}{', '.join(flags)}"
        )
        for index, (facts, wish) in enumerate(zip(scan.pumps, scan.wishes, strict=True)):
            given = _unusual(facts, quiet.pumps[index]) + [f"wish: {_word(wish)}"] * (
                wish != quiet.wishes[index]
            )
            lines.append(f"    pump {index + 1}: {'; '.join(given) or 'silent'} -> {_outcome(scan, index)}")
    return lines
