"""What an operator can ask for, and what comes of it."""

from dataclasses import dataclass, field
from typing import Any, Literal

Action = Literal["set", "mode", "reset", "ack", "shelve", "prices"]

LONGEST_SHELF = 24 * 3600.0
LONGEST_HAND = 7 * 24 * 3600.0

# What must outlive the process: flat keys with JSON values. None deletes a key.
Memory = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Command:
    """`value` is as the operator typed it: the scan parses it.

    set SETTING   "45 psi", or "45" in the station's units
    mode PUMP     "auto", "off", or a speed for hand: "80 %", "48 Hz", "1500 rpm", "80", "80 % for 30 min"
    reset PUMP    no value; the target may also be a stop that is held for want of a sensor: "low-level",
                  or an alarm that cannot be checked: "fail-to-stop:P1"
    ack ALARM     no value; the target may be "all"
    shelve ALARM  a duration such as "2 h"; empty for an hour, "0 s" to unshelve
    prices        no target; JSON in any form that `controller.station.prices.feeds` reads
    """

    action: Action
    target: str
    value: str = ""
    by: str | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    """What a command does, or `error` to say why it does nothing."""

    error: str | None = None
    old: str | None = None  # in words, in the station's units
    new: str | None = None
    value: Any = None  # in force afterwards, ready for JSON: {"value": 45.0, "unit": "psi"}, or a word
    remember: Memory = field(default_factory=dict)  # to be stored before the command is confirmed
    stops_pump: bool = False  # an `off`, which acts even if it cannot be stored

    @property
    def ok(self) -> bool:
        return self.error is None
