"""Cross-checks a level transmitter with the floats beside it."""

import math

from controller.core import tuning
from controller.core.blocks import OnDelay
from controller.core.records import SensorVerdict
from controller.core.sensing.channel import Channel
from controller.core.signals import Quality

SWITCHES_MEMORY = 300  # scans: over which a float's switching is counted
CHATTERS = 5.0  # switches in that time: more than the quickest pump cycles make

_SET_ASIDE = SensorVerdict(0, Quality.IMPLAUSIBLE)


class Float:
    """A float switch with its twins, and the level at which it makes."""

    def __init__(self, channels: list[Channel], level: float, high: bool) -> None:
        self.channels, self.level, self.sign = channels, level, 1 if high else -1
        self.made: bool | None = None
        self.made_for = self.still_for = 0  # scans; the second since it last switched
        self.switches, self._last = 0.0, math.nan  # lately
        self.was_wrong = False  # and has not agreed with the transmitter since

    def read(self) -> None:
        made = None
        for channel in self.channels:
            if channel.value is not None:
                made = made or bool(channel.value)
        last = self.channels[0].last  # also while it is set aside
        switched, self._last = last == 1 - self._last, last
        self.switches += switched - self.switches / SWITCHES_MEMORY
        self.still_for = 0 if None not in (made, self.made) and made != self.made else self.still_for + 1
        self.made, self.made_for = made, self.made_for + 1 if made else 0

    def short_by(self, level: float) -> float:
        """How far a level is from making this float."""
        return self.sign * (self.level - level)

    def set_aside(self) -> None:
        """It is stuck, and is ignored until it switches."""
        for channel in self.channels:
            if channel.value is not None and bool(channel.value) == self.made:
                channel.reject(_SET_ASIDE)
        self.read()


class LevelCheck:
    """A float at odds with the transmitter is believed first, and the transmitter corrected to it.

    If the level then moves well clear and the float stays made, it was the float that was wrong.
    """

    def __init__(self, transmitters: list[Channel], floats: list[Float], top: float, tested: bool) -> None:
        """Without `tested`, customers cannot wait for that test, and a live transmitter is believed."""
        self._transmitters, self._top, self._tested = transmitters, top, tested
        self._floats = [switch for switch in floats if switch.channels]
        self.correction, self._raw = 0.0, math.nan
        self._conflict, self._corrected, self._disorder = OnDelay(), OnDelay(), OnDelay()

    def level(self, dt: float) -> float | None:
        made = self._read_floats() if self._floats else 0
        for channel in self._transmitters:
            if channel.value is not None and not (channel.repeats and self._is_lost(channel, channel.value)):
                raw = channel.value
                if made or self.correction or self._conflict.time or self._corrected.time:
                    self._compare(channel, raw, dt, made)
                self._raw = raw
                return raw + self.correction
        self.correction = 0.0
        if made > 1:
            # The one that made first is stuck: acting on it is what took the level to the other.
            max(self._floats, key=lambda switch: switch.made_for).set_aside()
        if self._floats:
            self._check_order(dt)
        return None

    def _read_floats(self) -> int:
        """How many of "high" and "low" the level is said to be."""
        sides = set()
        for switch in self._floats:
            switch.read()
            if switch.made:
                sides.add(switch.sign)
        return len(sides)

    def _check_order(self, dt: float) -> None:
        """Water cannot lift a float and leave a lower one hanging. The one that switched last works,
        unless it chatters.
        """
        rising = [switch for switch in self._floats if switch.sign > 0]
        odd = [(a, b) for a in rising for b in rising if a.made is False and b.made and a.level < b.level]
        if self._disorder.after(tuning.FLOAT_CONFLICT, bool(odd), dt):
            max(odd[0], key=lambda switch: (switch.switches > CHATTERS, switch.still_for)).set_aside()

    def _is_lost(self, channel: Channel, raw: float) -> bool:
        """A transmitter with no echo may hold one end of its range, where an open float says that
        it is not.
        """
        if channel.repeats < tuning.LOST_ECHO_READINGS:
            return False
        far = tuning.FLOAT_TOLERANCE
        level = raw + self.correction
        belied = any(switch.made is False and switch.short_by(level) < -2 * far for switch in self._floats)
        if belied or level > self._top + 2 * far:
            channel.reject(_SET_ASIDE)
        return channel.value is None

    def _compare(self, channel: Channel, raw: float, dt: float, made: int) -> None:
        if abs(raw - self._raw - self.correction) < tuning.CORRECTION_UNDONE * abs(self.correction):
            self.correction = 0.0
        odd = [
            f for f in self._floats if f.made and f.short_by(raw + self.correction) > tuning.FLOAT_TOLERANCE
        ]
        for switch in self._floats:
            # One that chatters would else be believed again each time that it switches.
            if switch.was_wrong and switch in odd:
                switch.set_aside()
                odd.remove(switch)
            switch.was_wrong &= not switch.made
        if odd and not self._tested:
            if channel.repeats < tuning.STILL_READINGS:
                odd[0].set_aside()
        elif self._conflict.after(tuning.FLOAT_CONFLICT, bool(odd), dt):
            switch, self._conflict.time = odd[0], 0.0
            if self.correction * switch.sign > 0 or made > 1:
                # Where the two floats disagree, the transmitter's own reading has the casting vote.
                switch = max((it for it in self._floats if it.made), key=lambda it: it.short_by(raw))
                switch.set_aside()
                self.correction, switch.was_wrong = 0.0, True
            else:
                self.correction = switch.level - raw if switch.short_by(raw) > tuning.FLOAT_TOLERANCE else 0.0
        lasting = self._corrected.after(tuning.CORRECTION_ALARMED, bool(self.correction), dt)
        for transmitter in self._transmitters:
            transmitter.corrected = lasting
