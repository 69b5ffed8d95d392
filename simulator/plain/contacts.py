"""The panel's contacts, as the plain controller obeys them: the supply, a motor's own, and an inhibit."""

import math
from collections.abc import Sequence

from controller.core.signals import Inputs
from controller.hydraulics.pump import Pump
from controller.station.model import Station
from simulator.rivals.roster import reading

_RELEASE = 10.0  # seconds for which a contact must stay off, so that one which chatters counts as on
_GENERATOR_LOAD = 0.97  # of `max_power`: what a pump that is too large for it is slowed to


class Contact:
    """On as soon as any of its inputs is. While none can be read it stays as it was, until `lapse`."""

    def __init__(self, names: Sequence[str], limit: float = 0.5, lapse: float = math.inf) -> None:
        self.names, self._limit, self._lapse = names, limit, lapse
        self.on = False
        self._on_at = self._read_at = -math.inf

    def read(self, now: float, inputs: Inputs) -> bool:
        if values := [value for name in self.names if (value := reading(inputs, name)) is not None]:
            self._read_at = now
            if max(values) > self._limit:
                self._on_at = now
            self.on = now - self._on_at < _RELEASE
        elif now - self._read_at > self._lapse:
            self.on = False
        return self.on


class Supply:
    """The generator's limits hold while either contact is on. No start is barred: to try costs nothing."""

    def __init__(self, station: Station, pumps: Sequence[Pump]) -> None:
        self._contacts = [Contact(station.sensors_of(it)) for it in ("mains_failure", "generator_running")]
        self.fitted = any(contact.names for contact in self._contacts)
        generator = station.protection.generator
        self.limited, self.stagger = False, generator.stagger
        self._most, self._power = generator.max_running or math.inf, generator.max_power or math.inf
        self._powers = {pump.name: most_power(pump) for pump in pumps}

    def read(self, now: float, inputs: Inputs) -> bool:
        """True if the supply has just changed."""
        before = [contact.on for contact in self._contacts]
        after = [contact.read(now, inputs) for contact in self._contacts]
        self.limited = any(after)
        return after != before

    def carries(self, pumps: Sequence[Pump]) -> bool:
        """One pump is always tried, since few ever reach the end of their curve."""
        if not self.limited or len(pumps) <= 1:
            return True
        return len(pumps) <= self._most and sum(self._powers[pump.name] for pump in pumps) <= self._power

    def ceiling(self, pump: Pump) -> float:
        """On speed. Power goes with its cube."""
        if not self.limited or self._powers[pump.name] <= self._power:
            return math.inf
        return pump.max_speed * math.cbrt(_GENERATOR_LOAD * self._power / self._powers[pump.name])


def most_power(pump: Pump) -> float:
    """Electrical, anywhere on its curve at full speed."""
    return max(pump.power(flow * pump.max_speed, pump.max_speed) for flow in pump.curve.flows)


class Motor:
    """One pump's thermal and seal inputs."""

    def __init__(self, station: Station, pump: str) -> None:
        def named(measure: str) -> list[str]:
            return [name for name, it in station.sensors.items() if (it.measures, it.pump) == (measure, pump)]

        self._overheat, self._seal_leak = station.protection.overheat, station.protection.seal_leak
        self._heat = (
            Contact(named("motor_overheat")),
            Contact(named("motor_temperature"), self._overheat.limit),
        )
        self._seal = Contact(named("seal_leak"))
        self.fitted = any(contact.names for contact in (*self._heat, self._seal))
        self.barred = self.standby = False
        self._cool_at = -math.inf

    def read(self, now: float, inputs: Inputs) -> None:
        if sum(contact.read(now, inputs) for contact in self._heat):
            self._cool_at = math.inf if self._overheat.needs_reset else now + self._overheat.cooling
        leaks = self._seal.read(now, inputs)
        self.barred = now < self._cool_at or (leaks and self._seal_leak == "stop")
        self.standby = leaks and self._seal_leak == "standby"

    def reset(self) -> None:
        if self._overheat.needs_reset:
            self._cool_at = -math.inf


class Inhibit:
    def __init__(self, station: Station) -> None:
        self._rules = station.protection.inhibit
        self._contact = Contact(station.sensors_of("inhibit"), lapse=self._rules.lapse)
        self._since, self._overruled = math.inf, False

    def holds(self, now: float, inputs: Inputs, high: bool, low_again: bool) -> bool:
        """It gives way from when the well is `high` until it is `low_again`."""
        if not self._contact.read(now, inputs):
            self._since, self._overruled = math.inf, False
            return False
        self._since = min(self._since, now)
        self._overruled = self._rules.ends_at_high_level and (high or (self._overruled and not low_again))
        return not self._overruled and now - self._since < (self._rules.longest or math.inf)
