"""Gathers the conditions that the other stages have found, and runs their alarms."""

from collections.abc import Collection
from typing import Any, Protocol

from controller.core import memory
from controller.core.alarm_table import ALARMS, SERVICE_ALARMS, alarm_id, alarm_named
from controller.core.alarms.annunciator import Annunciator
from controller.core.alarms.sight import Sight, failed_stage
from controller.core.blocks import Conditions, Key
from controller.core.commands import Memory
from controller.core.memory import Reader, number
from controller.core.records import AlarmStates, Measurements, Settings, Tick
from controller.core.signals import Event
from controller.core.stage import Stage
from controller.core.status import AlarmStatus


class Finder(Protocol):
    @property
    def conditions(self) -> Conditions: ...


class Alarms(
    Stage[Settings, tuple[Finder | None, ...], Collection[str], Measurements, Measurements, AlarmStates]
):
    name = "alarms"

    def reset(self) -> None:
        self._annunciator, self._states = Annunciator(self.events), AlarmStates()
        self._sight = Sight(self.config)
        self._seen: list[object] = []
        self._last: dict[int, Conditions] = {}  # a stage that has failed is taken to find what it last did
        self._present: dict[Key, str] = {}

    def run(
        self,
        tick: Tick,
        settings: Settings,
        records: tuple[Finder | None, ...],
        services: Collection[str],
        measured: Measurements,
        kernels: Measurements,
    ) -> AlarmStates:
        """No other stage's doubt may hold back an alarm that the kernel finds by its own readings."""
        annunciator = self._annunciator
        seen: list[object] = [None if record is None else record.conditions for record in records]
        seen += self._faults.conditions, services and list(services)
        if seen != self._seen:
            self._seen = seen
            self._gather(records, services)
        self._check(tick.now, measured, kernels, settings)
        if settings.outcomes:
            for key in settings.withdrawn:
                annunciator.withdraw(key)
            for key in settings.acknowledged:
                annunciator.acknowledge(key)
            for key, until in settings.shelved:
                annunciator.shelve(key, until)
        if annunciator.update(tick.now):
            self._states = annunciator.states()
        return self._states

    def is_sound(self, record: AlarmStates) -> bool:
        return record == self._states

    def describe(self, now: float) -> list[AlarmStatus]:
        return self._annunciator.status()

    def save(self, now: float) -> Memory:
        kept: Memory = {}
        for alarm in self._annunciator.states().standing:
            kept |= memory.of_alarm(alarm)
        for key, until in self._annunciator.shelved.items():
            kept |= memory.of_shelf(key, until - now)
        return {key: entry for key, entry in kept.items() if entry is not None}

    def readers(self) -> dict[str, Reader]:
        return {"alarm": self._restore_alarm, "shelved": self._restore_shelf}

    def restored(self) -> None:
        self._states = self._annunciator.states()

    def _fail(self, now: float, error: Exception) -> None:
        """Nothing else can announce that this stage has failed."""
        if not self._failing:
            key, row = ("software-fault", self.name), ALARMS["software-fault"]
            self.events.append(
                Event("alarm", alarm_id(key), row.message.format(self.name), {"priority": row.priority})
            )
        super()._fail(now, error)

    def _gather(self, records: tuple[Finder | None, ...], services: Collection[str]) -> None:
        self._last |= {k: record.conditions for k, record in enumerate(records) if record}
        present = {(kind, ""): "" for kind in SERVICE_ALARMS if kind in services}
        for conditions in (*self._last.values(), self._faults.conditions):
            present |= {key: detail for key, detail in conditions.items() if key[0] in ALARMS}
        for key in self._present:
            if key not in present:
                self._annunciator.watch(*key, False)
        for key, detail in present.items():
            self._annunciator.watch(*key, True, detail)
        self._present = present

    def _check(self, now: float, models: Measurements, kernels: Measurements, settings: Settings) -> None:
        self._sight.follow(kernels)
        for alarm in self._annunciator.alarms.values():
            measured = kernels if alarm.row.found_by == "safety" else models
            lost = self._sight.lost(alarm.key, measured, settings.values)
            failed = self._sight.failed_sensors(alarm.key, measured)
            self._annunciator.check(alarm, lost, failed, failed_stage(alarm.row, self._faults), now)

    def _restore_alarm(self, name: str, entry: Any, now: float) -> None:
        key = alarm_named(name, self.config.station)
        without = frozenset(map(str, entry.get("found_without", ())))
        self._annunciator.restore(
            key, str(entry["detail"]), bool(entry["acknowledged"]), bool(entry.get("active")), now, without
        )

    def _restore_shelf(self, name: str, entry: Any, now: float) -> None:
        self._annunciator.shelve(alarm_named(name, self.config.station), now + number(entry))
