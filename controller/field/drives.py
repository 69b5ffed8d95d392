"""A variable-speed drive, by its profile: registers into a reading, and a command into writes."""

import math
from dataclasses import dataclass

from controller.core.signals import DriveCommand, DriveReading, Quality
from controller.field.outputs import Output
from controller.field.profile import Profile, Register, Scaled
from controller.field.registers import ABSURD, NO_VALUE_CODES, Tap, Write, encode
from controller.station.pumps import PumpModel
from controller.station.units import Dimension
from controller.station.wiring import Drive, Limits

_NO_STATUS = 0xFFFF  # "no value": it would read as running and tripped at once
_WORD_HOLD = 0.05  # each word of a sequence stands for several of the drive's own cycles
_START_RETRY = 5.0  # longer than a drive takes to magnetise the motor and report that it runs
_STANDSTILL = 0.01  # of rated speed
_START_SHOWS = 1.0  # seconds after a run word by which a reading must show it


@dataclass(frozen=True, slots=True)
class Gains:
    """One count of each register: speeds as shares of rated, the others in SI. 0 where there is none."""

    reference: float
    speed: float
    frequency: float
    current: float
    power: float

    @classmethod
    def of(cls, profile: Profile, drive: Drive, model: PumpModel) -> "Gains":
        hertz = model.rated_frequency or math.nan
        speeds = {
            Dimension.FREQUENCY: hertz,
            Dimension.ROTATION: model.rated_speed,
            Dimension.FRACTION: hertz / drive.full_scale if drive.full_scale else 1.0,
        }
        powers = {Dimension.FRACTION: model.motor.efficiency / model.motor.power}
        return cls(
            profile.reference.gain(speeds),
            profile.speed.gain(speeds) if profile.speed else 0.0,
            profile.frequency.gain({}) if profile.frequency else 0.0,
            profile.current.gain({}) if profile.current else 0.0,
            profile.power.gain(powers) if profile.power else 0.0,
        )


def tap_of(register: Register) -> Tap:
    return Tap(register.table, register.address, register.type, register.order)


class DriveFeedback:
    """Only the status word is essential: a drive that refuses its power register still runs a pump."""

    def __init__(self, profile: Profile, gains: Gains) -> None:
        self.profile = profile
        self.gains = gains
        self.taps = {"status": Tap(profile.status.table, profile.status.address)}
        for key in ("speed", "current", "power", "fault"):
            if register := getattr(profile, key):
                self.taps[key] = tap_of(register)
        if profile.fault and profile.status.faulted:
            self.taps["fault"].wanted = self._trip_flag
        if profile.current and profile.current.decimals is not None:
            self.taps["decimals"] = Tap(profile.current.table, profile.current.decimals)

    def reading(self, oldest: float) -> DriveReading:
        """Stale if it was last read before `oldest`."""
        flags, status = self.profile.status, self.taps["status"]
        word, code = status.since(oldest), self.fault_code(oldest)
        if word is None or (code is None and not flags.faulted):
            return DriveReading(time=status.time)
        if word == _NO_STATUS:
            return DriveReading(Quality.NO_VALUE, status.time)
        faulted = self._trip_flag() if flags.faulted else bool(code)
        return DriveReading(
            Quality.GOOD,
            status.time,
            running=flags.running.holds(int(word)),
            faulted=faulted,
            remote=flags.remote is None or flags.remote.holds(int(word)),
            speed=self._number("speed", self.gains.speed, oldest),
            power=self._number("power", self.gains.power, oldest),
            current=self.current(oldest),
            fault_code=code if faulted else None,
        )

    def _trip_flag(self) -> bool:
        flag, word = self.profile.status.faulted, self.taps["status"].raw
        return flag is not None and word is not None and flag.holds(int(word))

    def fault_code(self, oldest: float) -> int | None:
        fault = self.profile.fault
        raw = self.taps["fault"].since(oldest) if fault else None
        return None if fault is None or raw is None else (int(raw) & fault.mask) >> fault.shift

    def current(self, oldest: float) -> float | None:
        decimals = self.taps["decimals"].since(oldest) if "decimals" in self.taps else 0
        if decimals is None:
            return None
        return self._number("current", self.gains.current * 0.1 ** (int(decimals) >> 8), oldest)

    def _number(self, key: str, gain: float, oldest: float) -> float | None:
        tap = self.taps.get(key)
        if tap is None or (raw := tap.since(oldest)) is None or not abs(raw) < ABSURD:
            return None
        # A drive counts through the middle of an unsigned register: 0x7FFF may be 32.767 kW.
        codes = NO_VALUE_CODES[tap.type][: 1 if tap.type.startswith("u") else None]
        return None if raw in codes else raw * gain


class DriveControl(Output):
    """The start sequence goes only to a drive that has just been seen standing, because its first word
    would stop a running one. The reference never goes later than the word that runs the motor.
    """

    def __init__(self, feedback: DriveFeedback, limits: Limits, heartbeat: float, max_age: float) -> None:
        super().__init__(heartbeat)
        self._feedback = feedback
        self._words = feedback.profile.control
        self._reference: Scaled = feedback.profile.reference
        self._one_at_a_time = limits.writes == "single"
        self._max_age = max_age
        self._run = self._reset = False
        self._speed = self._counts(0.0)
        self._preparing: list[int] = []  # words of the start sequence still to go
        self._resetting: list[Write] = []
        self._told_to_run = -math.inf  # when the present start began
        self._last_run = -math.inf  # a reading from about then may not show the start yet

    @property
    def settled(self) -> bool:
        return super().settled and not (self._preparing or self._resetting)

    def command(self, command: DriveCommand | None, now: float) -> None:
        """None leaves the drive alone."""
        if command is None:
            self.release()
            return
        speed, reset = self._counts(command.speed), command.reset and not command.run
        reset_edge = reset and not self._reset
        switched = command.run != self._run or reset_edge
        if switched:
            self._batch, self._preparing, self._told_to_run = [], [], -math.inf
        if reset_edge:
            self._resetting = self._reset_pulse()
        changed = switched or speed != self._speed
        self._run, self._speed, self._reset = command.run, speed, reset
        if switched or not (self._preparing or self._resetting):
            self._renew(changed, now)

    def release(self) -> None:
        super().release()
        self._run = self._reset = False
        self._preparing, self._resetting, self._told_to_run = [], [], -math.inf

    def routine(self) -> list[Write]:
        return self._with_reference(self._words.run)

    def _compose(self, now: float) -> list[Write]:
        if self._resetting:
            return self._resetting[:1]
        words, drive = self._words, self._feedback.reading(now - self._max_age)
        standing = drive.quality is Quality.GOOD and not drive.running
        if not self._run:
            still = standing and abs(drive.speed or 0.0) < _STANDSTILL
            still = still and drive.time > self._last_run + _START_SHOWS
            return self._with_reference(words.idle if still and words.idle is not None else words.stop)
        if not standing or drive.faulted or not drive.remote:
            self._preparing = []
        elif drive.time > self._told_to_run + _START_RETRY and not self._preparing:
            self._preparing, self._told_to_run = list(words.prepare), now
        self._last_run = now
        return self._with_reference(self._preparing[0] if self._preparing else words.run)

    def _completed(self, now: float) -> float:
        for sequence in (self._resetting, self._preparing):
            if sequence:
                del sequence[0]
                self._changed = True
                return _WORD_HOLD
        return super()._completed(now)

    def _reset_pulse(self) -> list[Write]:
        words = self._words
        stop = Write("holding", words.address, (words.stop,))
        if words.reset_address is None:
            return [stop, Write("holding", words.address, (words.reset,))]
        return [stop, *(Write("holding", words.reset_address, (word,)) for word in (words.reset, 0))]

    def _with_reference(self, word: int) -> list[Write]:
        control = Write("holding", self._words.address, (word,))
        reference = Write("holding", self._reference.address, self._speed)
        first, second = sorted((control, reference))
        if first.address + len(first.values) == second.address and not self._one_at_a_time:
            return [Write("holding", first.address, first.values + second.values)]
        return [reference, control] if self._run else [control, reference]

    def _counts(self, speed: float) -> tuple[int, ...]:
        """A negative reference would run the pump backwards."""
        counts = speed / self._feedback.gains.reference if speed > 0 else 0.0
        return encode(counts, self._reference.type, self._reference.order)
