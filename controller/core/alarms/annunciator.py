"""The life of an alarm, after ISA-18.2: delayed, announced, acknowledged or shelved, and cleared.

Unknown is never fine. While what showed an alarm's cause is lost, the absence of that cause means nothing:
an active alarm stays, and a delay that was running waits. A cause that is reported is always believed.
"""

import math
from dataclasses import dataclass

from controller.core import tuning
from controller.core.alarm_table import ALARMS, PRIORITIES, AlarmRow, alarm_id
from controller.core.blocks import Key
from controller.core.records import AlarmStates, StandingAlarm
from controller.core.signals import Event
from controller.core.status import AlarmStatus

LOOK_AGAIN = 2.5 * tuning.REVIEW_PERIOD  # s: for a detector to find the cause again once its sensor is back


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
    served: float = 0.0  # of its delay, before its cause was lost from sight
    # Sensors that have been lost for as long as its cause has been there. What raised it can clear it.
    found_without: frozenset[str] | None = None
    unchecked: str = ""  # why it cannot be checked now
    unknown_until: float = -math.inf
    withdrawn: bool = False  # by an operator, for as long as it cannot be checked

    @property
    def message(self) -> str:
        text = self.row.message.format(self.key[1])
        doubt = f"cannot be checked now: {self.unchecked}" if self.unchecked and self.active else ""
        detail = "; ".join(filter(None, (self.detail, doubt)))
        return f"{text} ({detail})" if detail else text


class Annunciator:
    """It is told of each cause through `watch`. Only alarms with something to do cost a scan anything."""

    def __init__(self, events: list[Event]) -> None:
        self.alarms: dict[Key, Alarm] = {}
        self.shelved: dict[Key, float] = {}  # until when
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
            if not (alarm.active or alarm.resumes):
                if not present and self._now > alarm.changed:
                    alarm.served += self._now - alarm.changed
                elif present and not alarm.served:
                    alarm.found_without = None
            alarm.present, alarm.changed, self._due = present, math.nan, -math.inf
        if present:
            alarm.detail = detail

    def check(
        self, alarm: Alarm, lost: frozenset[str], failed: frozenset[str], failed_stage: str, now: float
    ) -> None:
        """`lost` are the alarm's sensors and drives that are missed. `failed` may have stand-ins."""
        without = lost | failed if alarm.found_without is None else alarm.found_without
        if alarm.present:
            without &= lost | failed
        why = ""
        if failed_stage:
            why = f"the {failed_stage} stage has failed"
        elif lost - without:
            why = f"no reading from {', '.join(sorted(lost - without))}"
        if not (alarm.present or alarm.active or alarm.resumes or alarm.served):
            why = ""  # it has cleared, and only awaits its acknowledgement
        if (why, without) == (alarm.unchecked, alarm.found_without):
            return
        was, newly = alarm.unchecked, now >= alarm.unknown_until
        alarm.unchecked, alarm.found_without, self._due = why, without, -math.inf
        if why:
            alarm.unknown_until = math.inf
            if newly and alarm.active and alarm.announced is not None:
                self._tell("note", alarm, f"Held: {alarm.message}")
        elif was:
            alarm.unknown_until = now + LOOK_AGAIN

    def update(self, now: float) -> bool:
        """Runs the timers. False if there was nothing to do."""
        self._now = now
        if now < self._due:
            return False
        self._due = math.inf
        for key, until in list(self.shelved.items()):
            if now >= until:
                self._unshelve(key)
            else:
                self._due = min(self._due, until)
        for alarm in list(self.alarms.values()):
            self._time(alarm)
        for alarm in self.alarms.values():
            if alarm.active and alarm.present and alarm.announced is None and not alarm.withdrawn:
                self._announce(alarm)
        return True

    def states(self) -> AlarmStates:
        standing = (
            StandingAlarm(
                a.key,
                a.detail,
                a.active or a.resumes,
                a.acknowledged,
                a.active and bool(a.unchecked),
                tuple(sorted(a.found_without or ())),
            )
            for a in self.standing()
        )
        return AlarmStates(
            frozenset(key for key, a in self.alarms.items() if a.active),
            tuple(standing),
            frozenset(self.shelved),
        )

    def standing(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms.values() if alarm.announced is not None]

    def acknowledge(self, key: Key) -> None:
        if key in self.alarms:
            self.alarms[key].acknowledged, self._due = True, -math.inf

    def shelve(self, key: Key, until: float) -> None:
        self.shelved[key], self._due = until, -math.inf

    def withdraw(self, key: Key) -> None:
        """Takes an alarm that cannot be checked off the list. It has not cleared, and nobody is told so."""
        if (alarm := self.alarms.get(key)) is not None:
            alarm.withdrawn, alarm.announced, self._due = True, None, -math.inf

    def restore(
        self,
        key: Key,
        detail: str,
        acknowledged: bool,
        active: bool,
        now: float,
        found_without: frozenset[str] = frozenset(),
    ) -> None:
        """An alarm from before a restart. Its detector will say whether the cause is still there."""
        alarm = Alarm(key, ALARMS[key[0]], now, False, detail, False, now, acknowledged, resumes=active)
        self.alarms[key], alarm.found_without = alarm, found_without
        self._due = min(self._due, now + tuning.RESUME_WITHIN)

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
                alarm.active and bool(alarm.unchecked),
            )
            for alarm in self.alarms.values()
            if alarm.announced is not None
        ]
        return sorted(rows, key=lambda row: (PRIORITIES.index(row.priority), -row.age))

    def _time(self, alarm: Alarm) -> None:
        if math.isnan(alarm.changed):
            alarm.changed = self._now
        unknown = self._now < alarm.unknown_until
        if unknown:
            self._due = min(self._due, alarm.unknown_until)
        elif not alarm.present:
            alarm.served = 0.0
        if alarm.withdrawn:
            alarm.active, alarm.withdrawn = alarm.present, alarm.present and unknown
        if alarm.resumes and unknown:
            alarm.active, alarm.resumes = True, False
        if alarm.resumes:
            if not alarm.present and self._now < alarm.changed + tuning.RESUME_WITHIN:
                self._due = min(self._due, alarm.changed + tuning.RESUME_WITHIN)
                return
            alarm.active, alarm.resumes = alarm.present, False
        if alarm.present != alarm.active:
            if alarm.present:
                due = alarm.changed + alarm.row.delay - alarm.served
            else:
                due = max(alarm.changed, alarm.unknown_until) + alarm.row.clear_delay
            if self._now < due:
                self._due = min(self._due, due)
                return
            alarm.active, alarm.served = alarm.present, 0.0
            if alarm.active:
                if alarm.announced is not None and not alarm.acknowledged:
                    # Still listed and still unacknowledged, so it is not announced twice.
                    self._tell("note", alarm, f"Again: {alarm.message}")
                return
            if alarm.announced is not None:
                self._tell("clear", alarm, f"Cleared: {alarm.row.message.format(alarm.key[1])}")
        awaits_operator = alarm.row.latching and alarm.announced is not None and not alarm.acknowledged
        paused = alarm.served and alarm.announced is None
        if not (alarm.present or awaits_operator or paused):
            del self.alarms[alarm.key]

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
        """An alarm that is only held may be long over, so it hides nothing."""
        causes = [
            other
            for other in self.alarms.values()
            if other.active and not other.withdrawn and (other.present or not other.unchecked)
        ]
        if alarm.row.once and any(a.key[0] == alarm.key[0] and a.announced is not None for a in causes):
            return True
        return any(
            kind in alarm.row.follows
            and (subject in ("", alarm.key[1]) or kind in ("bus-lost", "sensor-failed", "software-fault"))
            for kind, subject in (other.key for other in causes)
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
