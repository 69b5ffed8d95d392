"""Fitted values as station-file text: alone, or set into the user's file with its comments kept."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import yaml

from controller.station.model import Station


class _Edit(NamedTuple):
    start: int
    end: int
    text: str


def fitted_values(before: Station, after: Station) -> str:
    """The keys that changed, as YAML."""
    lines = [f"{key}: {value}" for key, value in _friction(before, after).items()]
    pumps = [
        f'  "{name}": {_flow_style(_factors(after, name))}'
        for name in after.pumps
        if _factors(after, name) != _factors(before, name)
    ]
    return "\n".join([*lines, *(["pumps:"] if pumps else []), *pumps])


def with_fitted_values(text: str, before: Station, after: Station) -> str:
    """Every pump gets its own values, so that none inherits another's through an anchor."""
    events = list(yaml.parse(text, yaml.SafeLoader))
    root = next(n for n, event in enumerate(events) if isinstance(event, yaml.MappingStartEvent))
    edits = list(_set(text, events, root, _friction(before, after)))
    for key, pumps in _entries(events, root):
        for name, pump in _entries(events, pumps) if _text(events[key]) == "pumps" else ():
            if _text(events[name]) in after.pumps:
                edits += _set(text, events, pump, _factors(after, _text(events[name])))
    for edit in sorted(edits, reverse=True):
        text = text[: edit.start] + edit.text + text[edit.end :]
    return text


def _percent(factor: float) -> str:
    return f"{100 * factor:.6g} %"


def _friction(before: Station, after: Station) -> dict[str, str]:
    changed = after.friction_factor != before.friction_factor
    return {"friction_factor": _percent(after.friction_factor)} if changed else {}


def _factors(station: Station, name: str) -> dict[str, str]:
    pump = station.pumps[name]
    return {"head_factor": _percent(pump.head_factor), "efficiency_factor": _percent(pump.efficiency_factor)}


def _flow_style(values: dict[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in values.items()) + "}"


def _text(event: yaml.Event) -> str:
    return str(event.value) if isinstance(event, yaml.ScalarEvent) else ""


def _span(event: yaml.Event) -> tuple[int, int]:
    assert event.start_mark and event.end_mark
    return event.start_mark.index, event.end_mark.index


def _entries(events: list[yaml.Event], mapping: int) -> list[tuple[int, int]]:
    """Where each key of a mapping, and its value, begin among the events."""
    starts, depth = [], 0
    for n in range(mapping + 1, len(events)) if isinstance(events[mapping], yaml.MappingStartEvent) else ():
        if isinstance(events[n], yaml.CollectionEndEvent):
            depth -= 1
            if depth < 0:
                break
        else:
            starts += [n] if depth == 0 else []
            depth += isinstance(events[n], yaml.CollectionStartEvent)
    return list(zip(starts[::2], starts[1::2], strict=True))


def _set(text: str, events: list[yaml.Event], mapping: int, values: dict[str, str]) -> Iterator[_Edit]:
    opening = events[mapping]
    if isinstance(opening, yaml.AliasEvent):
        yield _Edit(*_span(opening), _flow_style({"<<": f"*{opening.anchor}"} | values))
        return
    entries = _entries(events, mapping)
    new = dict(values)
    for key, value in entries:
        if _text(events[key]) in new:
            yield _Edit(*_span(events[value]), new.pop(_text(events[key])))
    # After the first key, which is `version` or `model` as a rule; before `main`, which the friction is on.
    keys = [key for key, _ in entries]
    start = _span(events[next((key for key in keys if _text(events[key]) == "main"), keys[:2][-1])])[0]
    indent = re.sub(".", " ", text[text.rfind("\n", 0, start) + 1 : start])
    between = ", " if isinstance(opening, yaml.MappingStartEvent) and opening.flow_style else f"\n{indent}"
    yield _Edit(start, start, "".join(f"{key}: {value}{between}" for key, value in new.items()))
