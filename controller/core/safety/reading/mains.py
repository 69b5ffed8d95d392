"""The facts about the mains and the generator, and what each pump would take from it."""

import math
from collections import deque
from itertools import accumulate
from typing import Any

from controller.core import tuning
from controller.core.blocks import OnDelay
from controller.core.commands import Memory
from controller.core.limits import Limits
from controller.core.panel_limits import contact
from controller.core.records import Measurements, Tick
from controller.core.safety.kernel.facts import NO, truth

RESTARTS_STAGGERED = 600.0  # s: after the mains is back, while every station nearby restarts too
CHATTER = 9  # changes of supply in that time: more than two outages make
GENERATOR_LOAD = 0.93  # of `max_power`: a motor's fixed losses do not fall with the cube of speed
GENERATOR_OVERLOAD = 2.0  # s: longer than a motor's inrush


class Mains:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._most = limits, limits.panel.generator.max_power or math.inf
        self.inputs = limits.of("mains_failure"), limits.of("generator_running")
        self.off = self.generating = False  # each holds while its input has failed
        self._changes, self.dip = deque([-math.inf] * CHATTER, CHATTER), False
        self.proved = False  # the mains is off, and not by its contact alone
        self.lately = False  # starts have the generator's stagger
        self.changed_at, self.stagger = -math.inf, tuning.STAGGER - tuning.SHORTEST_STEP
        self.no_supply = self.on_generator = NO
        self._overload = OnDelay()
        self._size(limits.panel.most_powers)

    def read(self, tick: Tick, seen: Measurements) -> None:
        panel, (mains_inputs, generator_inputs) = self._limits.panel, self.inputs
        off, runs = (contact(seen.values, each) if each else False for each in self.inputs)
        state = self.off if off is None else off, self.generating if runs is None else runs
        if state != (self.off, self.generating):
            (self.off, self.generating), self.changed_at = state, tick.now
            self._changes.append(tick.now)
            self._size(panel.most_powers)
        # What a drive does just after a change is the supply's doing, unless the contact chatters.
        chatters = tick.now - self._changes[0] < RESTARTS_STAGGERED
        self.dip = tick.now - self.changed_at <= self._limits.answer and not chatters
        # A failure that took the pumps' power, or started the generator, is no stuck contact. While it
        # lasts, whatever runs a pump is the generator.
        dead = not any(drive.linked and not drive.faulted for drive in seen.drives)
        self.proved = self.off and (self.proved or self.generating or dead)
        unsure = off or None if runs is None else runs
        self.on_generator = truth(self.proved or (unsure if generator_inputs else off))
        stands = runs is False if generator_inputs else not panel.has_generator
        self.no_supply = truth(stands and off) if mains_inputs else NO
        self.lately = self.off or self.generating or tick.now < self.changed_at + RESTARTS_STAGGERED
        self.stagger = max(self.lately * panel.generator.stagger, tuning.STAGGER) - tuning.SHORTEST_STEP

        # The file's powers are a guess. What the drives report overrules them.
        drawn = [power or 0.0 for power in seen.powers]
        if self._overload.after(GENERATOR_OVERLOAD, any(state) and sum(drawn) > self._most, tick.dt):
            pumps = zip(self._limits.pumps, self._powers, drawn, seen.speeds, strict=True)
            self._size(
                tuple(
                    max(was, now * (it.max_speed / max(at, it.min_speed)) ** 3) for it, was, now, at in pumps
                )
            )

    def places(self) -> int:
        """The most pumps that the generator could carry at once."""
        fitting = sum(total <= self._most for total in accumulate(sorted(self.loads)))
        return min(fitting, self._limits.panel.generator.max_running or fitting)

    def save(self) -> Memory:
        entry = {"mains_off": self.off, "generating": self.generating, "proved": self.proved}
        return {"supply/state": entry} if self.off or self.generating else {}

    def restore(self, name: str, entry: Any, now: float) -> None:
        self.off, self.proved = bool(entry["mains_off"] and self.inputs[0]), bool(entry.get("proved"))
        self.generating = bool(entry["generating"] and self.inputs[1])

    def _size(self, powers: tuple[float, ...]) -> None:
        """Alone, a pump that is too large is slowed: power goes with the cube of speed."""
        self._powers, most, pumps = powers, self._most, self._limits.pumps
        tops = [
            pump.max_speed * (1.0 if power <= most else (GENERATOR_LOAD * most / power) ** (1 / 3))
            for pump, power in zip(pumps, powers, strict=True)
        ]
        self.loads = tuple(min(power, most) for power in powers)
        self.too_large = tuple(top < pump.min_speed for top, pump in zip(tops, pumps, strict=True))
        self.ceilings = tuple(max(top, pump.min_speed) for top, pump in zip(tops, pumps, strict=True))
