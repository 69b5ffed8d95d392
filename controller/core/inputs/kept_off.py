"""Finds the pump that each stored `off` was meant for, in a station file that may have been edited since.

| The stored `off` | Is given to | Alarm |
|---|---|---|
| Same name, same wiring | That pump | No |
| Its wiring is now under another name | The pump with that wiring | Yes |
| Same name, other wiring | That pump | Yes |
| Neither is in the file, and a pump is new | The new pump in its place, or the only new one | Yes |
| Neither is in the file, and no pump is new | Nobody: it waits for its pump to come back | Then |

One `off` never stops more than one pump, so that editing the file cannot leave a station unpumped.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from controller.core.commands import Memory
from controller.station.model import Station


class Wiring(NamedTuple):
    """Where a pump's run command goes."""

    bus: str
    place: str  # the bus's address or port
    unit: int
    coil: int | None

    def matches(self, other: "Wiring | None") -> bool:
        """A bus may be renamed, or given a new address, and still be the same."""
        if other is None or (self.unit, self.coil) != (other.unit, other.coil):
            return False
        return self.bus == other.bus or self.place == other.place


Roll = dict[str, Wiring | None]  # a file's pumps, in order


@dataclass(frozen=True, slots=True)
class StoredOff:
    name: str
    wiring: Wiring | None = None
    roll: Roll = field(default_factory=dict)  # at the last start; a release that stored none leaves it empty
    absent: bool = False  # its pump was not found at the last start


class KeptOff:
    def __init__(self, station: Station) -> None:
        self._roll = {name: _wiring(station, name) for name in station.pumps}
        self._stored: list[StoredOff] = []
        self._counted: Roll = {}  # the pumps that have stored totals
        self._absent: list[StoredOff] = []
        self.doubts: list[str] = []  # until an operator acknowledges them

    @property
    def roll(self) -> list[Any]:
        """To be stored with each `off`."""
        return [[name, wiring and list(wiring)] for name, wiring in self._roll.items()]

    def save(self) -> Memory:
        absent = [[off.name, off.wiring and list(off.wiring)] for off in self._absent]
        entry = {"absent": absent, "doubts": list(self.doubts), "pumps": self.roll}
        return {"off/unsettled": entry if absent or self.doubts else None}

    def restore_off(self, name: str, entry: Any) -> None:
        try:
            roll = _read_roll(entry["pumps"])
        except (LookupError, TypeError, ValueError):
            roll = {}  # the name alone must do
        self._stored.append(StoredOff(name, roll.get(name), roll))

    def restore_unsettled(self, name: str, entry: Any, now: float) -> None:
        try:
            roll, absent = _read_roll(entry["pumps"]), [_read_pump(each) for each in entry["absent"]]
            self.doubts += map(str, entry["doubts"])
        except (LookupError, TypeError, ValueError):
            self.doubts.append("the list of pumps that were off, and left the file, is damaged")
            raise
        self._stored += [StoredOff(pump, wiring, roll, absent=True) for pump, wiring in absent]

    def restore_totals(self, name: str, entry: Any, now: float) -> None:
        self._counted[name] = None

    def settle(self) -> tuple[list[str], list[str]]:
        """Once every entry has been read: the pumps that are off, and notes for the journal."""
        stored, self._stored = self._stored, []
        found = [self._recognise(off) for off in stored]
        kept, notes = [name for name in found if name], []
        for off, name in zip(stored, found, strict=True):
            if name is None:
                self._absent.append(replace(off, absent=True))
                kept += self._guess(off, kept)
                if not off.absent:
                    notes.append(f"{off.name} was off, and is not in the file. It will be off if it returns")
            elif name != off.name:
                self.doubts.append(f"{name} is kept off: it is wired as {off.name} was")
            elif off.absent:
                self.doubts.append(f"{name} is kept off: it was off when it left the file")
            elif off.wiring and not off.wiring.matches(self._roll[name]):
                self.doubts.append(f"{name} is kept off, but its wiring has changed")
        self.doubts = list(dict.fromkeys(self.doubts))
        return kept, notes

    def _recognise(self, off: StoredOff) -> str | None:
        wired = [name for name, wiring in self._roll.items() if off.wiring and off.wiring.matches(wiring)]
        if wired:
            return off.name if off.name in wired else wired[0]
        taken_over = off.absent and off.name in off.roll  # by a pump that has had its own mode since
        return off.name if off.name in self._roll and not taken_over else None

    def _guess(self, off: StoredOff, kept: list[str]) -> list[str]:
        before = off.roll or self._counted
        new = [
            name
            for name, wiring in self._roll.items()
            if name not in before and name not in kept
            if not (wiring and any(map(wiring.matches, before.values())))
        ]
        if not new or (off.absent and len(self._roll) <= len(before) and not any(self._roll.values())):
            return []  # with no wiring to go by, a new name that adds no pump is another pump's
        in_its_place = [now for was, now in zip(off.roll, self._roll, strict=False) if was == off.name]
        likely = [name for name in in_its_place if name in new] or new
        if len(likely) > 1:
            self.doubts.append(f"{off.name} was off, and may now be {' or '.join(new)}: none is kept off")
            return []
        self.doubts.append(f"{likely[0]} is kept off: it may be {off.name}, which was off")
        return likely


def _wiring(station: Station, name: str) -> Wiring | None:
    drive, starter = station.pumps[name].drive, station.pumps[name].starter
    device = drive or (starter.run if starter else None)
    if device is None:
        return None
    place = station.buses[device.bus].place if device.bus in station.buses else device.bus
    return Wiring(device.bus, place, device.unit, starter.run.address if starter else None)


def _read_roll(entry: Any) -> Roll:
    return dict(map(_read_pump, entry))


def _read_pump(entry: Any) -> tuple[str, Wiring | None]:
    name, wiring = entry
    return str(name), None if wiring is None else Wiring(*wiring)
