"""The level in a well or tank and the load on it, from the transmitter, the floats and the pumping."""

from controller.core.instruments import Instrument, Instruments
from controller.core.signals import Quality
from controller.hydraulics.storage import Storage
from controller.station.control import StorageControl
from controller.station.layout import Layout
from controller.station.piping import Basin

FLOAT_TOLERANCE = 0.25  # metres by which a float and a transmitter may differ


class Float:
    """A float switch, and the level at which it makes."""

    def __init__(self, switch: Instrument, level: float, high: bool) -> None:
        self.switch, self.level, self.sign = switch, level, 1 if high else -1
        self.made, self.made_for = False, 0  # scans

    def read(self) -> bool:
        for channel in self.switch.channels:
            if channel.doubt is not None and channel.last == 0:
                channel.doubt = None
        self.made = bool(self.switch.value())
        self.made_for = self.made_for + 1 if self.made else 0
        return self.made

    def short_by(self, level: float) -> float:
        """How far a level is from making this float."""
        return self.sign * (self.level - level)

    def doubt(self) -> None:
        """It is stuck, and is ignored until it opens."""
        self.made = False
        for channel in self.switch.channels:
            if channel.value:
                channel.doubt = Quality.IMPLAUSIBLE


class BasinWatch:
    """`load` is a well's inflow or a tank's draw-off. With no transmitter, `level` is dead reckoning."""

    def __init__(self, layout: Layout, instruments: Instruments, storage: Storage, basin: Basin) -> None:
        control, protection = layout.station.control, layout.station.protection
        self.storage, is_well = storage, basin is layout.station.source
        self.sign = 1 if is_well else -1  # which way the load moves the level
        self.transmitter = instruments.of("source_level" if is_well else "tank_level")
        self.high = Float(
            instruments.of("high_level_switch"), protection.high_level or 0.95 * basin.overflow, True
        )
        low_switch = instruments.of("low_level_switch") if is_well else Instrument([])
        self.low = Float(low_switch, protection.low_level or 0.0, False)
        self._floats = [f for f in (self.high, self.low) if f.switch]
        ends = (
            (control.level, control.stop_level)
            if isinstance(control, StorageControl)
            else (0, basin.overflow)
        )
        band = abs(storage.volume(ends[0]) - storage.volume(ends[1]))
        self._size = max(pump.curve.bep_flow for pump in layout.pumps.values())
        self._most = 1.5 * sum(pump.curve.bep_flow for pump in layout.pumps.values())
        self.response = min(
            max(0.15 * band / max(self._size, 0.7 * layout.design_flow), 10.0, 4 * control.scan), 600.0
        )

        self.level = (ends[0] + ends[1]) / 2
        self.volume = storage.volume(self.level)
        self.load = 0.5 * self._size
        self.reading: float | None = None  # the transmitter's, corrected
        self.blind = True
        self._correction = self._corrected_for = self._raw = 0.0
        self._since_fix = self._conflict = 0.0
        self._age = 10.0
        # Where the level would have gone since the reading last moved.
        self._ghost_volume, self._ghost_load = self.volume, 0.0

    def begin(self, pumped: float) -> None:
        """Pumps found running are taken to match the load, so that their speeds stay as they are."""
        self._age = 4 * self.response if pumped else 10.0
        self.load = self._ghost_load = pumped if self.transmitter.value() is not None else pumped or self.load

    def update(self, dt: float, pumped: float) -> None:
        raw = self.transmitter.value()
        self.volume += self.sign * (self.load - pumped) * dt
        self._since_fix += dt
        for switch in self._floats:
            switch.read()
        if raw is None:
            self._reckon(dt, pumped)
        else:
            self._follow(raw, dt, pumped)
        self.level = self.storage.level(self.volume)

    def fix(self, level: float) -> None:
        """While blind, something has shown where the level is; the miss corrects the load."""
        miss = self.storage.volume(level) - self.volume
        change = self.sign * miss / max(self._since_fix, 3 * self.response)
        self.load = min(max(self.load + change, 0.02 * self._size), self._most)
        self.volume, self._since_fix = self.volume + miss, 0.0

    def _follow(self, raw: float, dt: float, pumped: float) -> None:
        if self._correction or self._corrected_for or self.high.made or self.low.made or self._conflict:
            self._check_floats(raw, dt)
        self._raw, self.reading = raw, raw + self._correction
        miss = self.storage.volume(self.reading) - self.volume
        if self.blind or abs(self.reading - self.level) > 2 * FLOAT_TOLERANCE:
            self.volume, self.blind = self.volume + miss, False
        else:
            # The first guess at the load is corrected quickly, and later ones with more care for noise.
            self._age += dt
            response = min(self.response, 4 * dt + self._age / 4)
            self.volume += 2 * miss * dt / response
            self.load += self.sign * miss * dt / response**2
        self._since_fix = 0.0
        if self.transmitter.still:
            self._ghost_volume += self.sign * (self._ghost_load - pumped) * dt
            self._ghost_load += (self.load - self._ghost_load) * dt / (10 * self.response)
            self.transmitter.witness(self.storage.level(self._ghost_volume), 0.6 * FLOAT_TOLERANCE)
        else:
            self._ghost_volume, self._ghost_load = self.volume, self.load

    def _check_floats(self, raw: float, dt: float) -> None:
        """A float at odds with the transmitter is believed first, and the transmitter corrected to it.

        If the level then moves well clear and the float stays made, it was the float that was wrong.
        """
        if abs(raw - self._raw - self._correction) < 0.4 * abs(self._correction):
            self._correction = 0.0
        odd = [f for f in self._floats if f.made and f.short_by(raw + self._correction) > FLOAT_TOLERANCE]
        self._conflict = self._conflict + dt if odd else 0.0
        if self._conflict > 3:
            switch, self._conflict = odd[0], 0.0
            if self._correction * switch.sign > 0 or (self.high.made and self.low.made):
                switch.doubt()
                self._correction = 0.0
            else:
                self._correction = switch.level - raw if switch.short_by(raw) > FLOAT_TOLERANCE else 0.0
            self.blind = True
        self._corrected_for = self._corrected_for + dt if self._correction else 0.0
        for channel in self.transmitter.channels:
            channel.corrected = self._corrected_for > 60

    def _reckon(self, dt: float, pumped: float) -> None:
        if not self.blind:
            self.volume, self.load = self._ghost_volume, max(self._ghost_load, 0.1 * self._size)
            self.blind, self.reading, self._correction = True, None, 0.0
        if self.high.made and self.low.made:
            # The one that made first is stuck: acting on it is what took the level to the other.
            max(self._floats, key=lambda switch: switch.made_for).doubt()
        for switch in self._floats:
            beyond = switch.short_by(self.storage.level(self.volume))
            if (beyond > 0) == switch.made and abs(beyond) > 0.1 * FLOAT_TOLERANCE:
                self.fix(switch.level)
        if self.sign < 0 or not self.high.switch:
            # Nothing would warn of an empty tank or a full well, so the guess leans towards pumping.
            self.volume += self.sign * 0.15 * self.load * dt
        self.volume = min(
            max(self.volume, self.storage.volume(0.0)), self.storage.volume(1.2 * self.high.level)
        )
