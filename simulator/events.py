"""Scenario file: what happens during a run."""

from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from controller.core.commands import Action, Command
from controller.station.fields import (
    AnyAmount,
    Duration,
    Flow,
    Fraction,
    Length,
    NonNegative,
    Positive,
    Pressure,
    Section,
)
from controller.station.units import Dimension

LEAD = "lead"
PUMP_FAULTS = (
    "trip", "fail_to_start", "fail_to_stop", "local_mode", "lost_link",
    "dry_run", "closed_valve", "clog", "cavitation", "leaking_check_valve",
    "stop_at_drive", "ignores_reference", "reverse_rotation", "swapped_phases", "rags", "seal_leak",
    "overheat",
)  # fmt: skip
SENSOR_FAULTS = (
    "sensor_stale", "sensor_out_of_range", "sensor_frozen", "sensor_offset", "sensor_zero", "stuck_float",
    "chatter",
)  # fmt: skip
STATION_FAULTS = ("burst_main", "power_cut", "suction_loss", "inhibit", "controller_lost")
CHANGES = ("add_load", "source_level", "suction_pressure")
COMMANDS: tuple[Action, ...] = ("set", "mode", "reset", "ack", "shelve")
KINDS = (*CHANGES, *PUMP_FAULTS, *SENSOR_FAULTS, *STATION_FAULTS, *COMMANDS)

# The kinds that each further key goes with.
_OPTIONS = {
    "by": ("clog", "rags", "leaking_check_valve", "sensor_offset"),
    "to": ("set", "mode", "shelve"),
    "speed": ("local_mode", "ignores_reference"),
    "state": ("stuck_float",),
    "every": ("chatter",),
    "resettable": ("trip",),
    "resets_itself": ("trip",),
    "seen_as": ("power_cut",),
    "watchdog": ("lost_link",),
}
_NEEDS = {"sensor_offset": "by", "set": "to", "mode": "to"}


class ScenarioEvent(Section):
    """One happening. A pump is given by its name, or as `lead`: the one that has run longest."""

    at: Duration = Field(description="Time from the start.")
    lasts: Positive[Duration] | None = Field(None, alias="for", description="Else to the end of the run.")

    add_load: AnyAmount | None = Field(None, description="Added to the load, over 30 s.")
    source_level: NonNegative[Length] | None = Field(None, description="A reservoir goes to it, over 30 s.")
    suction_pressure: Pressure | None = Field(None, description="A suction main goes to it, over 30 s.")

    trip: str | None = Field(None, description="The drive faults; a reset fails while the event lasts.")
    fail_to_start: str | None = Field(None, description="The pump ignores a start.")
    fail_to_stop: str | None = Field(None, description="The pump ignores a stop.")
    local_mode: str | None = Field(None, description="The drive is switched to its keypad.")
    lost_link: str | None = Field(None, description="The drive neither hears nor answers.")
    dry_run: str | None = Field(None, description="The pump loses its prime.")
    closed_valve: str | None = Field(None, description="Its discharge is shut.")
    clog: str | None = Field(None, description="Rags cost it head, and add to its power.")
    cavitation: str | None = Field(None, description="Its NPSHa falls to 85 % of NPSHr.")
    leaking_check_valve: str | None = Field(None, description="Liquid runs back while it gives no flow.")
    stop_at_drive: str | None = Field(None, description="A person stops it; only a new start runs it again.")
    ignores_reference: str | None = Field(None, description="It starts and stops, but runs at one speed.")
    reverse_rotation: str | None = Field(None, description="It turns backwards, and its drive says so.")
    swapped_phases: str | None = Field(None, description="It turns backwards, and nothing says so.")
    rags: str | None = Field(None, description="A clog that a burst of full speed or reversal can clear.")
    seal_leak: str | None = Field(None, description="Its seal-leak contact is on.")
    overheat: str | None = Field(
        None, description="Its thermal contact is on, and it heats up while it runs."
    )

    sensor_stale: str | None = Field(None, description="The sensor stops answering.")
    sensor_out_of_range: str | None = Field(None, description="Its loop breaks.")
    sensor_frozen: str | None = Field(None, description="It repeats its last value.")
    sensor_offset: str | None = Field(None, description="It reads wrong `by` an amount.")
    sensor_zero: str | None = Field(None, description="It reads zero, with a signal that looks sound.")
    stuck_float: str | None = Field(None, description="The switch stays as it is, or in `state`.")
    chatter: str | None = Field(None, description="The switch goes on and off, whatever is true.")

    burst_main: Positive[Flow] | None = Field(None, description="What escapes at design pressure.")
    power_cut: bool | None = Field(None, description="Every drive goes dead; the sensors stay up.")
    suction_loss: bool | None = Field(None, description="The source fails, and every pump draws air.")
    inhibit: bool | None = Field(None, description="The station downstream asks for no pumping.")
    controller_lost: bool | None = Field(None, description="Nothing that the controller sends gets through.")

    set: str | None = Field(None, description="An operator moves this setting `to` a value.")
    mode: str | None = Field(None, description="An operator switches this pump `to` auto, off or a speed.")
    reset: str | None = Field(None, description="An operator resets this pump.")
    ack: str | None = Field(None, description="An operator acknowledges this alarm, or `all`.")
    shelve: str | None = Field(None, description="An operator shelves this alarm; `to` says how long.")

    by: AnyAmount | None = Field(None, description="An offset, or the size of a clog or leak in %.")
    to: str | None = Field(None, description="A command's value, as an operator would type it.")
    speed: Fraction | None = Field(
        None, ge=0, le=1.2, description="In local mode, else it carries on; or in place of the reference."
    )
    state: Literal["on", "off"] | None = Field(None, description="Where a float sticks.")
    every: Positive[Duration] | None = Field(None, description="Time between flips of a chatter; else 2 s.")
    resettable: bool | None = Field(None, description="The first reset clears the trip.")
    resets_itself: Positive[Duration] | None = Field(None, description="The trip clears after this time.")
    seen_as: Literal["silence", "fault", "trip", "contactors"] | None = Field(
        None, description="What the drives show of a power cut; `silence` if not given."
    )
    watchdog: Duration | None = Field(None, description="The drive trips this long after losing its link.")

    @model_validator(mode="after")
    def _one_thing_happens(self) -> Self:
        kinds = self._kinds()
        if len(kinds) > 1:
            raise ValueError(f"{' and '.join(kinds)} need an event each")
        if not kinds:
            raise ValueError(f"say what happens: one of {', '.join(KINDS)}")
        for option, takers in _OPTIONS.items():
            if getattr(self, option) is not None and self.kind not in takers:
                raise ValueError(f"`{option}` goes with {' or '.join(takers)}, not with {self.kind}")
        if self.kind in _NEEDS and getattr(self, _NEEDS[self.kind]) is None:
            raise ValueError(f"{self.kind} needs `{_NEEDS[self.kind]}`")
        if self.kind in COMMANDS and self.lasts:
            raise ValueError("a command takes no `for`; undo it with a second event")
        return self

    def _kinds(self) -> list[str]:
        return [
            kind for kind in KINDS if getattr(self, kind) is not None and getattr(self, kind) is not False
        ]

    @cached_property
    def kind(self) -> str:
        return next(iter(self._kinds()), "")

    @property
    def target(self) -> str:
        """The pump, sensor, setting or alarm that it names, if any."""
        value = self.kind and getattr(self, self.kind)
        return value if isinstance(value, str) else ""

    @property
    def command(self) -> Command | None:
        action = next((action for action in COMMANDS if action == self.kind), None)
        return action and Command(action, self.target, self.to or "", by="scenario")

    def size(self, default: float) -> float:
        return self.by.si(Dimension.FRACTION) if self.by else default


Faults = dict[str, ScenarioEvent]  # those standing on one pump or sensor, by kind
