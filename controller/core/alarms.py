"""The life of an alarm, after ISA-18.2: delayed, announced, acknowledged or shelved, and cleared."""

import math
from dataclasses import dataclass

from controller.core.alarm_table import ALARMS, PRIORITIES, AlarmRow, Effect
from controller.core.signals import Event
from controller.core.status import AlarmStatus

Key = tuple[str, str]  # kind, and subject or ""
_RESUME_WITHIN = 30.0  # seconds for a detector to find the cause of a stored alarm again


def alarm_id(key: Key) -> str:
    return f"{key[0]}:{key[1]}" if key[1] else key[0]


def alarm_key(identity: str) -> Key:
    kind, _, subject = identity.partition(":")
    return kind, subject


@dataclass(slots=True)
class Alarm:
    key: Key
    row: AlarmRow
    changed: float  # when its cause last came or went
    present: bool = True
    detail: str = ""
    active: bool = False  # the cause has outlasted the delay
    announced: float | None = None
    acknowledged: bool = False
    hidden_until: float = -math.inf
    resumes: bool = False  # it was active before a restart, so it has already served its delay

    @property
    def message(self) -> str:
        text = self.row.message.format(self.key[1])
        return f"{text} ({self.detail})" if self.detail else text


class Annunciator:
    """Detectors say what they see through `watch`. Only alarms with something to do cost a scan anything."""

    def __init__(self, events: list[Event]) -> None:
        self.alarms: dict[Key, Alarm] = {}
        self.shelved: dict[Key, float] = {}  # until when
        self.stop_all: Alarm | None = None
        self._events = events
        self._now = 0.0
        self._due = math.inf

    def watch(self, kind: str, subject: str, present: bool, detail: str = "") -> None:
        alarm = self.alarms.get((kind, subject))
        if alarm is None:
            if not present:
                return
            alarm = self.alarms[kind, subject] = Alarm((kind, subject), ALARMS[kind], math.nan)
            self._due = -math.inf
        elif alarm.present != present:
            alarm.present, alarm.changed, self._due = present, math.nan, -math.inf
        if present and detail:
            alarm.detail = detail

    def assert_now(self, kind: str, subject: str) -> None:
        """The cause has already been acted on, so there is no delay to wait out."""
        self.watch(kind, subject, True)
        self.alarms[kind, subject].changed = -math.inf

    def drop_pending(self, kind: str, subject: str = "") -> None:
        """The evidence has run out before the delay did."""
        if not self.active(kind, subject):
            self.watch(kind, subject, False)

    def present(self, kind: str, subject: str = "") -> bool:
        """Its cause is there, whether or not for long enough."""
        alarm = self.alarms.get((kind, subject))
        return alarm is not None and alarm.present

    def imminent(self, kind: str, subject: str = "") -> bool:
        """Its cause is there, and has lasted most of its delay."""
        alarm = self.alarms.get((kind, subject))
        return alarm is not None and alarm.present and self._now - alarm.changed > 0.7 * alarm.row.delay

    def active(self, kind: str, subject: str = "") -> bool:
        """Also while hidden or shelved. Detectors use it for their dead-bands."""
        alarm = self.alarms.get((kind, subject))
        return alarm is not None and alarm.active

    def update(self, now: float) -> list[Alarm]:
        """Runs the timers. Returns the alarms that have just come to stop a pump."""
        self._now = now
        if now < self._due:
            return []
        self._due = math.inf
        for key, until in list(self.shelved.items()):
            if now >= until:
                self._unshelve(key)
            else:
                self._due = min(self._due, until)
        stopping = [
            a for a in list(self.alarms.values()) if self._time(a) and a.row.effect is Effect.STOP_PUMP
        ]
        for alarm in self.alarms.values():
            if alarm.active and alarm.present and alarm.announced is None:
                self._announce(alarm)
        stops = (a for a in self.alarms.values() if a.active and a.row.effect is Effect.STOP_ALL)
        self.stop_all = next(stops, None)
        return stopping

    def standing(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms.values() if alarm.announced is not None]

    def acknowledge(self, key: Key) -> None:
        self.alarms[key].acknowledged, self._due = True, -math.inf

    def shelve(self, key: Key, until: float) -> None:
        self.shelved[key], self._due = until, -math.inf

    def restore(self, key: Key, detail: str, acknowledged: bool, active: bool, now: float) -> None:
        """A latched alarm from before a restart. Its detector will say whether the cause is still there."""
        self.alarms[key] = Alarm(
            key, ALARMS[key[0]], now, False, detail, False, now, acknowledged, resumes=active
        )
        self._due = min(self._due, now + _RESUME_WITHIN)

    def status(self) -> list[AlarmStatus]:
        rows = [
            AlarmStatus(
                alarm_id(alarm.key),
                *alarm.key,
                alarm.row.priority,
                alarm.message,
                alarm.row.advice,
                alarm.active,
                alarm.acknowledged,
                self.shelved[alarm.key] - self._now if alarm.key in self.shelved else None,
                self._now - alarm.announced,
            )
            for alarm in self.alarms.values()
            if alarm.announced is not None
        ]
        return sorted(rows, key=lambda row: (PRIORITIES.index(row.priority), -row.age))

    def _time(self, alarm: Alarm) -> bool:
        """True when the alarm has just become active."""
        if math.isnan(alarm.changed):
            alarm.changed = self._now
        if alarm.resumes:
            if not alarm.present and self._now < alarm.changed + _RESUME_WITHIN:
                self._due = min(self._due, alarm.changed + _RESUME_WITHIN)
                return False
            alarm.active, alarm.resumes = alarm.present, False
        if alarm.present != alarm.active:
            due = alarm.changed + (alarm.row.delay if alarm.present else alarm.row.clear_delay)
            if self._now < due:
                self._due = min(self._due, due)
                return False
            alarm.active = alarm.present
            if alarm.active:
                if alarm.announced is not None and not alarm.acknowledged:
                    # Still listed and still unacknowledged, so it is not announced twice.
                    self._tell("note", alarm, f"Again: {alarm.message}")
                return True
            if alarm.announced is not None:
                self._tell("clear", alarm, f"Cleared: {alarm.row.message.format(alarm.key[1])}")
        awaits_operator = alarm.row.latching and alarm.announced is not None and not alarm.acknowledged
        if not alarm.present and not awaits_operator:
            del self.alarms[alarm.key]
        return False

    def _announce(self, alarm: Alarm) -> None:
        """Not while another alarm explains it, nor until it has had its delay to go away afterwards."""
        if self._explained(alarm):
            alarm.hidden_until = math.inf
        elif alarm.hidden_until == math.inf:
            alarm.hidden_until = self._now + alarm.row.delay
        if self._now < alarm.hidden_until:
            self._due = min(self._due, alarm.hidden_until)
        else:
            alarm.announced, alarm.acknowledged = self._now, False
            self._tell("alarm", alarm, alarm.message)

    def _explained(self, alarm: Alarm) -> bool:
        if alarm.row.once and any(a.key[0] == alarm.key[0] and a.active for a in self.standing()):
            return True
        return any(
            other.active
            and kind in alarm.row.follows
            and (subject in ("", alarm.key[1]) or kind in ("bus-lost", "sensor-failed"))
            for (kind, subject), other in self.alarms.items()
        )

    def _unshelve(self, key: Key) -> None:
        del self.shelved[key]
        alarm = self.alarms.get(key)
        if alarm is not None and alarm.active and alarm.announced is not None:
            alarm.acknowledged = False
            self._tell("alarm", alarm, alarm.message)

    def _tell(self, kind: str, alarm: Alarm, message: str) -> None:
        if alarm.key not in self.shelved:
            self._events.append(Event(kind, alarm_id(alarm.key), message, {"priority": alarm.row.priority}))
