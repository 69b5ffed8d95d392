"""Which tier must be told of which alarm, and when. It touches no clock, file or socket.

It works from the list of standing alarms, not from events, so a restart can neither lose nor repeat one.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from controller.core.alarm_table import ALARMS, PRIORITIES
from controller.core.status import AlarmStatus
from controller.ports.notify.notice import Notice
from controller.station.notify import Tier

FAILURE_ALARM = "notify-failed"
LIST_FAILED = "software-fault:alarms"
REDETECTION = 35.0  # seconds, beyond its delay, for a restarted controller to find an alarm's cause again


@dataclass(slots=True)
class Incident:
    """One alarm, from its announcement until it leaves the list. Tiers are named by their keys."""

    priority: str
    message: str
    raised: float  # Unix seconds
    since: float | None = None  # when its cause last came; None while that is gone
    silenced: bool = False  # acknowledged or shelved
    served: list[str] = field(default_factory=list)  # tiers that need not be told that it stands
    told: list[str] = field(default_factory=list)  # tiers that must be told of its return to normal


class Escalation:
    """`now` is monotonic and runs the timers. `time` is the wall clock, and only spans a restart."""

    def __init__(
        self, tiers: Mapping[str, Tier], incidents: dict[str, Incident], now: float, time: float
    ) -> None:
        self.incidents = incidents
        self._tiers = tiers
        self._began = {name: now - max(time - it.raised, 0.0) for name, it in incidents.items()}
        self._unconfirmed = {name: now + REDETECTION + _delay(name) for name in incidents}
        self._unchecked: set[str] = set()  # as they last stood

    def update(
        self, alarms: Sequence[AlarmStatus], failing: Collection[str], now: float, time: float
    ) -> list[tuple[str, Notice]]:
        """The notices that have become due, each with its tier."""
        listed, due = {alarm.id: alarm for alarm in alarms}, list[tuple[str, Notice]]()
        if LIST_FAILED in listed and listed[LIST_FAILED].active:
            # What is missing from the list may still stand.
            others = self.incidents.keys() - {LIST_FAILED}
            self._unconfirmed |= {name: now + REDETECTION + _delay(name) for name in others}
        else:
            for name in self._unchecked - listed.keys():
                self.incidents[name].told = []  # an operator withdrew it: nobody saw it return to normal
        self._unchecked = {alarm.id for alarm in alarms if alarm.active and alarm.unchecked}
        for name in dict.fromkeys([*self.incidents, *listed]):
            alarm = listed.get(name)
            if alarm is not None and alarm.active:
                self._unconfirmed.pop(name, None)
                due += self._standing(alarm, failing, now, time)
            elif name in self.incidents and now >= self._unconfirmed.get(name, -math.inf):
                due += self._returned(name, time)
                # A latched alarm keeps its timer, so one that comes and goes unacknowledged still escalates.
                if alarm is None:
                    del self.incidents[name], self._began[name]
                    self._unconfirmed.pop(name, None)
        return due

    def _standing(
        self, alarm: AlarmStatus, failing: Collection[str], now: float, time: float
    ) -> Iterator[tuple[str, Notice]]:
        silenced = alarm.acknowledged or alarm.shelved_for is not None
        incident = self.incidents.get(alarm.id)
        if incident is None or (incident.silenced and not silenced):  # new, or back from the shelf
            told = incident.told if incident else []
            incident = self.incidents[alarm.id] = Incident(alarm.priority, alarm.message, time, told=told)
            self._began[alarm.id] = now
        incident.silenced = silenced
        since = incident.since = incident.since or time
        if silenced:
            return
        for key, tier in self._tiers.items():
            wanted = PRIORITIES.index(alarm.priority) <= PRIORITIES.index(tier.priority)
            if not wanted or key in incident.served or now < self._began[alarm.id] + tier.after:
                continue
            incident.served.append(key)
            if alarm.id == FAILURE_ALARM and key in failing:
                continue  # it would hear of its own failure only when that is over
            if key not in incident.told:
                incident.told.append(key)
            yield key, Notice(alarm.id, "raised", alarm.priority, alarm.message, alarm.advice, since)

    def _returned(self, name: str, time: float) -> Iterator[tuple[str, Notice]]:
        incident = self.incidents[name]
        told, incident.told, incident.served, incident.since = incident.told, [], [], None
        for key in told:
            yield key, Notice(name, "cleared", incident.priority, incident.message, "", time)


def _delay(name: str) -> float:
    row = ALARMS.get(name.partition(":")[0])
    return row.delay if row else 0.0
