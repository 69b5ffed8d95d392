"""An inhibit from the station downstream. It lapses if its sender goes quiet, or if it lasts too long."""

import math
from typing import Any

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.limits import Limits
from controller.core.memory import number
from controller.core.records import Measurements


class Inhibit:
    def __init__(self, limits: Limits) -> None:
        self._rules, self._since = limits.panel.inhibit, math.inf  # when the present request began
        self._heard_at = dict.fromkeys(limits.of("inhibit"), -math.inf)  # when each sender last asked
        self.lapsed = ""  # why

    def stands(self, now: float, seen: Measurements, blind: bool) -> bool:
        for i in self._heard_at:
            if (value := seen.values[i]) is not None:
                self._heard_at[i] = now if value else -math.inf
        heard_at = max(self._heard_at.values(), default=-math.inf)
        self._since, self.lapsed = math.inf if heard_at == -math.inf else min(self._since, now), ""
        if self._since <= now and now - heard_at > self._rules.lapse:
            self.lapsed = "its sender has gone quiet"
        elif now - self._since >= (self._rules.longest or math.inf):
            self.lapsed = "it has lasted too long"
        elif self._since <= now and blind and self._rules.ends_at_high_level:
            self.lapsed = "the level cannot be read"
        return self._since <= now and not self.lapsed

    def save(self, now: float) -> Memory:
        """Times are stored coarsely, so that they seldom need a write."""
        if self._since > now:
            return {}
        step, quiet = tuning.MINUTE, now - max(self._heard_at.values())
        lasted, quiet = (step * (each // step) for each in (now - self._since, quiet))
        return {"inhibit/state": {"lasted": lasted, "quiet": quiet, "relieving": False}}

    def restore(self, name: str, entry: Any, now: float) -> None:
        since, heard_at = now - number(entry["lasted"]), now - number(entry["quiet"])
        if self._heard_at:
            self._since, self._heard_at = since, dict.fromkeys(self._heard_at, heard_at)
