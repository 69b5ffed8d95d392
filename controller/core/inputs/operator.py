"""Operators' commands: each is checked in full before it changes anything."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from controller.core import memory, tuning
from controller.core.alarm_table import ALARMS, Effect, alarm_id, alarm_key, alarm_named
from controller.core.commands import LONGEST_HAND, LONGEST_SHELF, Command, Memory, Outcome
from controller.core.inputs.kept_off import KeptOff
from controller.core.inputs.prices import stored_prices, take_prices
from controller.core.memory import Reader, number
from controller.core.records import AlarmStates, Feedback, Motion, Service, Settings, Tick
from controller.core.signals import Event
from controller.core.stage import Stage, finite
from controller.station import units
from controller.station.errors import did_you_mean
from controller.station.settings import tunable_settings
from controller.station.units import Dimension

_MODES = "use auto, off, or a speed such as 80 %"
_FAILED = Outcome(error="the command could not be carried out, because of a software fault")
_WELL_LEVELS = "low_level", "stop_level", "level", "lag_level", "high_level"
_TANK_LEVELS = "level", "stop_level", "high_level"

Order = tuple[Outcome, Settings]  # what it does, and the settings afterwards


class Operator(Stage[Sequence[Command], Feedback, Settings]):
    name = "commands"

    def reset(self) -> None:
        self._limits, count = tunable_settings(self.config.station), len(self.config.names)
        values = {name: setting.value for name, setting in self._limits.items()}
        self.settings = Settings(values, ("auto",) * count, (0.0,) * count, (math.inf,) * count, {})
        self._hand_ends = math.inf
        self._kept_off = KeptOff(self.config.station)
        self._unix_time: float | None = None

    def apply(self, tick: Tick, commands: Iterable[Command], feedback: Feedback) -> Settings:
        """The settings stand even if this stage fails, and every command gets its outcome."""
        given, self._unix_time = list(commands) if commands else (), tick.unix_time
        if not given and tick.now < self._hand_ends and not self._failing:
            return self.settings
        return self.attempt(tick, given, feedback) or self.settings._replace(outcomes=(_FAILED,) * len(given))

    def run(self, tick: Tick, commands: Sequence[Command], feedback: Feedback) -> Settings:
        settings = self.settings
        for i, until in enumerate(settings.hand_until):
            if tick.now >= until:
                settings, name = _with_mode(settings, i, "auto", 0.0, math.inf), self.config.names[i]
                self.events.append(Event("note", name, f"{name} is back in auto: its time in hand is up"))
        for command in commands:
            outcome, settings = self._order(tick.now, command, settings, feedback)
            settings = settings._replace(outcomes=(*settings.outcomes, outcome))
            if outcome.ok:
                message = f"{command.action} {command.target}".strip() + f": {_change_in_words(outcome)}"
                details = {"action": command.action, "old": outcome.old, "new": outcome.new, "by": command.by}
                self.events.append(Event("command", command.target, message, details))
        if ("off-in-doubt", "") in settings.acknowledged:
            self._kept_off.doubts = []
        self._keep(settings)
        return settings._replace(conditions=self.settings.conditions)

    def is_sound(self, record: Settings) -> bool:
        lasting = record.values, record.modes, record.hand_speeds
        kept = self.settings.values, self.settings.modes, self.settings.hand_speeds
        return lasting == kept and finite(*record.values.values(), *record.hand_speeds)

    def preview(self, now: float, command: Command, feedback: Feedback) -> Outcome:
        order = self.ask(self._order, now, command, self.settings, feedback)
        return order[0] if order else _FAILED

    def save(self, now: float) -> Memory:
        settings = self.settings
        kept: Memory = {"prices": settings.prices.slots or None, **self._kept_off.save()}
        for name, value in settings.values.items():
            kept |= memory.of_setting(self._limits[name], value)
        for i, name in enumerate(self.config.names):
            lasts = settings.hand_until[i] - now
            kept |= self._of_mode(name, settings.modes[i], settings.hand_speeds[i], lasts)
        return {key: entry for key, entry in kept.items() if entry is not None}

    def readers(self) -> dict[str, Reader]:
        return {
            "setting": self._restore_setting,
            "mode": self._restore_mode,
            "prices": self._restore_prices,
            "off": self._kept_off.restore_unsettled,
            "totals": self._kept_off.restore_totals,
        }

    def restored(self) -> None:
        kept_off, notes = self._kept_off.settle()
        for name in kept_off:
            self.settings = _with_mode(self.settings, self.config.index(name), "off", 0.0, math.inf)
        self.events += [Event("note", "", note) for note in notes]
        given = {name: setting.value for name, setting in self._limits.items()}
        if self.settings.values != given and (conflict := self._conflict(self.settings.values)):
            self.settings = self.settings._replace(values=given)
            self.events.append(Event("note", "level", f"The stored levels are not used: {conflict}"))
        self._keep(self.settings)

    def _keep(self, settings: Settings) -> None:
        errors = self.config.findings
        if pair := self.config.limits.contradiction(settings.values):
            errors = (f"`{pair[0]}` is not under `{pair[1]}`", *errors)
        more = f"; and {len(errors) - 1} more" if len(errors) > 1 else ""
        self.findings.note("station-file", "", bool(errors), errors[0].rstrip(".") + more if errors else "")
        doubts = self._kept_off.doubts
        self.findings.note("off-in-doubt", "", bool(doubts), "; ".join(doubts))
        self.settings = Settings(
            settings.values,
            settings.modes,
            settings.hand_speeds,
            settings.hand_until,
            self.findings.conditions,
            settings.prices,
        )
        self._hand_ends = min(settings.hand_until)

    def _restore_setting(self, name: str, entry: Any, now: float) -> None:
        setting = self._limits[name]
        if not math.isclose(entry["file"], setting.value, rel_tol=tuning.SAME_VALUE):
            raise ValueError("the station file's value has been changed since")
        slack = tuning.TINY * max(abs(setting.high), 1.0)
        value = number(entry["value"], setting.low - slack, setting.high + slack)
        self.settings = self.settings._replace(values={**self.settings.values, name: value})

    def _of_mode(self, name: str, mode: str, speed: float, lasts: float) -> Memory:
        return memory.of_mode(name, mode, speed, lasts, self._kept_off.roll)

    def _restore_mode(self, name: str, entry: Any, now: float) -> None:
        mode = entry.get("mode") if isinstance(entry, dict) else None
        if mode == "hand":
            i = self.config.index(name)
            pump = self.config.catalogue[i]
            speed = number(entry["speed"], pump.min_speed - tuning.TINY, pump.max_speed + tuning.TINY)
            until = math.inf if entry["left"] is None else now + number(entry["left"])
            self.settings = _with_mode(self.settings, i, mode, speed, until)
        elif entry is None or mode == "auto":
            raise KeyError(name)
        else:
            self._kept_off.restore_off(name, entry)
            if mode != "off":
                self._kept_off.doubts.append(f"the stored mode of {name} is damaged, and is taken for off")
                raise ValueError("it is damaged, and is taken for off")

    def _restore_prices(self, name: str, entry: Any, now: float) -> None:
        self.settings = self.settings._replace(prices=stored_prices(entry, self.config.station))

    def _order(self, now: float, command: Command, settings: Settings, feedback: Feedback) -> Order:
        target, text, alarms = command.target, command.value.strip(), feedback.alarms or AlarmStates()
        try:
            match command.action:
                case "set":
                    return self._set(target, text, settings)
                case "mode" if target == "all" and target not in self.config.names:
                    return self._mode_of_all(text.lower(), settings)
                case "mode":
                    return self._mode(target, text, settings, now)
                case "reset" if target not in self.config.names and _is_unchecked(target, alarms):
                    return _withdraw(target, settings)
                case "reset":
                    return self._reset(target, settings, feedback)
                case "ack":
                    return self._acknowledge(target, settings, alarms)
                case "shelve":
                    return self._shelve(target, text, settings, alarms, now)
                case "prices":
                    outcome, book = take_prices(text, settings.prices, self._unix_time, self.config.station)
                    return outcome, settings._replace(prices=book)
                case _:
                    raise ValueError(f"there is no command {_quoted(command.action)}")
        except ValueError as error:
            return Outcome(error=str(error)), settings

    def _conflict(self, values: Mapping[str, float]) -> str | None:
        """Why the levels cannot stand beside each other."""
        if "level" not in values:
            return None
        side = "above" if self.config.limits.mode == "level" else "below"
        if (values["level"] - values["stop_level"]) * (1 if side == "above" else -1) >= tuning.LEAST_BAND:
            return self._out_of_order(values)
        level, stop = (self._show(values[key], Dimension.LENGTH) for key in ("level", "stop_level"))
        return f"level ({level}) must stay {side} stop_level ({stop})"

    def _out_of_order(self, values: Mapping[str, float]) -> str | None:
        """An alarm level that is still the file's binds nothing: the `station-file` alarm covers it."""
        order = _WELL_LEVELS if self.config.limits.mode == "level" else _TANK_LEVELS
        moved = {name for name, value in values.items() if value != self._limits[name].value}
        for pair in combinations([name for name in order if name in values], 2):
            binds = moved & {*pair} - (set() if "lag_level" in pair else {"level", "stop_level"})
            if binds and values[pair[1]] - values[pair[0]] < tuning.LEAST_BAND:
                lower, upper = (f"{name} ({self._show(values[name], Dimension.LENGTH)})" for name in pair)
                return f"{lower} must stay below {upper}"
        return None

    def _set(self, name: str, text: str, settings: Settings) -> Order:
        if name not in self._limits:
            raise ValueError(f"there is no setting {_quoted(name)}{did_you_mean(name, self._limits)}")
        setting = self._limits[name]
        unit = units.display_unit(setting.dimension, self.config.station.units)
        value = units.parse(text, setting.dimension, unit.name)
        slack = tuning.TINY * max(abs(setting.high), 1.0)
        if not setting.low - slack <= value <= setting.high + slack:
            asked, low, high = (self._show(x, setting.dimension) for x in (value, setting.low, setting.high))
            raise ValueError(f"{asked} is outside the limits of {name}, {low} to {high}")
        if setting.dimension is Dimension.COUNT and value != round(value):
            raise ValueError(f"{name} must be a whole number")
        values = {**settings.values, name: value}
        if conflict := self._conflict(values):
            raise ValueError(conflict)
        old, new = self._show(settings.values[name], setting.dimension), self._show(value, setting.dimension)
        in_force = {"value": round(unit.from_si(value), 6), "unit": unit.name}
        return Outcome(None, old, new, in_force, memory.of_setting(setting, value)), settings._replace(
            values=values
        )

    def _mode(self, name: str, text: str, settings: Settings, now: float) -> Order:
        i, mode, speed, lasts = self._pump(name), text.lower(), 0.0, math.inf
        if not mode:
            raise ValueError(f"give a mode: {_MODES}")
        if mode not in ("auto", "off"):
            asked, _, duration = mode.removeprefix("hand").partition(" for ")
            mode, speed = "hand", self._hand_speed(name, asked.strip())
            lasts = _duration(duration, LONGEST_HAND) if duration else math.inf
        old, new = _mode_in_words(settings.modes[i], settings.hand_speeds[i]), _mode_in_words(mode, speed)
        outcome = Outcome(None, old, new, new, self._of_mode(name, mode, speed, lasts), mode == "off")
        return outcome, _with_mode(settings, i, mode, speed, now + lasts)

    def _mode_of_all(self, mode: str, settings: Settings) -> Order:
        if mode not in ("auto", "off"):
            raise ValueError("all pumps together can be set only to auto or off")
        old = ", ".join(dict.fromkeys(map(_mode_in_words, settings.modes, settings.hand_speeds)))
        remember: Memory = {}
        for i, name in enumerate(self.config.names):
            remember |= self._of_mode(name, mode, 0.0, math.inf)
            settings = _with_mode(settings, i, mode, 0.0, math.inf)
        return Outcome(None, old, mode, mode, remember, mode == "off"), settings

    def _hand_speed(self, name: str, text: str) -> float:
        station = self.config.station
        pump, model = self.config.layout.pumps[name], station.pump_models[station.pumps[name].model]
        if not text and pump.fixed_speed:
            return pump.max_speed
        if not text:
            raise ValueError(f"{name} needs a speed for hand, such as 80 %")
        try:
            _, spelling = units.split_quantity(text)
        except ValueError:
            raise ValueError(f"{_quoted(text)} is not a mode: {_MODES}") from None
        dimension = units.dimension_of(spelling)
        rated = {Dimension.ROTATION: model.rated_speed, Dimension.FREQUENCY: model.rated_frequency}
        if dimension is not None and (full := rated.get(dimension)):
            speed = units.parse(text, dimension) / full
        else:
            speed = units.parse(text, Dimension.FRACTION, "%")
        if not pump.min_speed - tuning.TINY <= speed <= pump.max_speed + tuning.TINY:
            span = f"{100 * pump.min_speed:g} to {100 * pump.max_speed:g} %"
            raise ValueError(
                f"{name} runs at {'100 % only' if pump.fixed_speed else span}, not {100 * speed:.4g} %"
            )
        for low, high in pump.skip_bands:
            if low < speed < high:
                raise ValueError(
                    f"{100 * speed:.4g} % is in {name}'s skip band, {100 * low:g} to {100 * high:g} %"
                )
        return speed

    def _reset(self, name: str, settings: Settings, feedback: Feedback) -> Order:
        if name in feedback.interlocks.held and name not in self.config.names:
            outcome = Outcome(None, "held", "released", "released", {f"stop/{name}": False})
            return outcome, settings._replace(releases=(*settings.releases, name))
        i = self._pump(name)
        pump = feedback.interlocks.pumps[i]
        if pump.motion is Motion.NO_LINK:
            raise ValueError(f"{name} does not answer, so it cannot be reset")
        avoided = feedback.diagnosis is not None and bool(feedback.diagnosis.limits[i].avoid)
        old = "locked out" if pump.service is Service.LOCKED_OUT else (pump.fault or "no fault")
        needed = pump.fault or pump.resets or avoided
        new = "reset" if needed else "nothing to reset"
        if not pump.fault and pump.bar and pump.bar.resettable:
            old, new = "barred", "reset"
        outcome = Outcome(None, old, new, new, memory.of_fault(name, None, 0, False))
        return outcome, settings._replace(resets=(*settings.resets, i))

    def _acknowledge(self, target: str, settings: Settings, alarms: AlarmStates) -> Order:
        standing = {alarm_id(alarm.key): alarm for alarm in alarms.standing}
        chosen = [alarm for identity, alarm in standing.items() if target in ("all", identity, alarm.key[0])]
        if not chosen and target != "all":
            raise ValueError(f"no alarm {_quoted(target)} is standing{did_you_mean(target, standing)}")
        remember: Memory = {}
        for alarm in chosen:
            remember |= memory.of_alarm(alarm._replace(acknowledged=True))
        old = "acknowledged" if all(alarm.acknowledged for alarm in chosen) else "unacknowledged"
        new = "acknowledged" if chosen else "nothing to acknowledge"
        keys = (*settings.acknowledged, *(alarm.key for alarm in chosen))
        return Outcome(None, old if chosen else "no alarm", new, new, remember), settings._replace(
            acknowledged=keys
        )

    def _shelve(self, target: str, text: str, settings: Settings, alarms: AlarmStates, now: float) -> Order:
        key = alarm_named(target, self.config.station)
        lasts = _duration(text, LONGEST_SHELF, zero=True) if text else tuning.HOUR
        old = "shelved" if key in alarms.shelved else "not shelved"
        new = f"shelved for {lasts / tuning.MINUTE:.4g} min" if lasts else "not shelved"
        outcome = Outcome(None, old, new, new, memory.of_shelf(key, lasts))
        return outcome, settings._replace(shelved=(*settings.shelved, (key, now + lasts)))

    def _pump(self, name: str) -> int:
        if name not in self.config.names:
            raise ValueError(f"there is no pump {_quoted(name)}{did_you_mean(name, self.config.names)}")
        return self.config.index(name)

    def _show(self, value: float, dimension: Dimension) -> str:
        unit = units.display_unit(dimension, self.config.station.units)
        return f"{unit.from_si(value):.5g} {unit.name}"


def _with_mode(settings: Settings, i: int, mode: str, speed: float, until: float) -> Settings:
    return settings._replace(
        modes=(*settings.modes[:i], mode, *settings.modes[i + 1 :]),
        hand_speeds=(*settings.hand_speeds[:i], speed, *settings.hand_speeds[i + 1 :]),
        hand_until=(*settings.hand_until[:i], until, *settings.hand_until[i + 1 :]),
    )


def _is_unchecked(identity: str, alarms: AlarmStates) -> bool:
    """An alarm that stops a pump has a reset of its own, which lets the pump run."""
    return any(
        alarm.unchecked and alarm_id(alarm.key) == identity and ALARMS[alarm.key[0]].effect is Effect.NONE
        for alarm in alarms.standing
    )


def _withdraw(identity: str, settings: Settings) -> Order:
    outcome = Outcome(None, "held", "withdrawn", "withdrawn", {f"alarm/{identity}": None})
    return outcome, settings._replace(withdrawn=(*settings.withdrawn, alarm_key(identity)))


def _change_in_words(outcome: Outcome) -> str:
    idle = str(outcome.new).startswith("nothing to")
    return str(outcome.new) if idle else f"{outcome.old} to {outcome.new}"


def _quoted(text: str) -> str:
    return repr(text[: tuning.QUOTED_LENGTH])


def _mode_in_words(mode: str, speed: float) -> str:
    return f"hand at {100 * speed:.4g} %" if mode == "hand" else mode


def _duration(text: str, longest: float, zero: bool = False) -> float:
    seconds = units.parse(text, Dimension.TIME, "s" if text.strip() == "0" else None)
    if not 0 <= seconds <= longest or not (seconds or zero):
        raise ValueError(f"give a time of up to {longest / tuning.HOUR:g} h")
    return seconds
