"""What each family of drives makes of its control word, and the status word that it shows.

The bits are written out here and not taken from the profiles, so that a wrong word in a profile fails.
"""

from abc import ABC, abstractmethod

from controller.core.signals import DriveReading
from controller.field.profile import Flag, Profile

_BUS_CONTROL = 0x0400  # without it, a control word is ignored
_RESET = 0x0080
_NO_EMERGENCY_STOP = 0x0006  # bits 1 and 2, each a stop while low


def _word(*bits: tuple[int, object]) -> int:
    return sum(1 << bit for bit, on in bits if on)


class Family(ABC):
    fed_by_any_request = True  # else only a write of the control word feeds the watchdog

    def __init__(self, running: bool) -> None:
        self.run = running
        self.reset = False  # the level of the reset signal

    @abstractmethod
    def hear(self, word: int) -> None: ...

    @abstractmethod
    def status(self, drive: DriveReading, at_reference: bool) -> int: ...

    def hear_reset_register(self, word: int) -> None:
        self.reset = word != 0

    def trip(self) -> None:
        self.run = False


class Profidrive(Family):
    """Siemens. It starts only on a rising bit 0, and after a trip or an emergency stop is inhibited."""

    def __init__(self, running: bool) -> None:
        super().__init__(running)
        self._inhibited = not running

    def hear(self, word: int) -> None:
        if word and not word & _BUS_CONTROL:
            return
        self.reset = bool(word & _RESET)
        if word & _NO_EMERGENCY_STOP != _NO_EMERGENCY_STOP:
            self._inhibited = True
        elif not word & 0x0001:
            self._inhibited = False
        self.run = not self._inhibited and word & 0x087F == 0x007F

    def trip(self) -> None:
        self.run, self._inhibited = False, True

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        ready = not (self._inhibited or drive.faulted)
        return 0x0030 | _word(
            (0, ready), (1, drive.running), (2, drive.running), (3, drive.faulted), (6, self._inhibited),
            (8, at_reference), (9, drive.remote),
        )  # fmt: skip


class Abb(Profidrive):
    fed_by_any_request = False


class Danfoss(Family):
    fed_by_any_request = False

    def hear(self, word: int) -> None:
        if word & _BUS_CONTROL:
            self.run, self.reset = word & 0x007C == 0x007C, bool(word & _RESET)

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        ready = not drive.faulted
        return _word(
            (0, ready), (1, ready), (2, ready), (3, drive.faulted), (8, at_reference), (9, drive.remote),
            (11, drive.running),
        )  # fmt: skip


class Altivar(Family):
    """CiA 402, one state at a time. Each state is named by its status bits."""

    _DISABLED, _READY, _SWITCHED_ON, _ENABLED = 0x40, 0x21, 0x23, 0x27

    def __init__(self, running: bool) -> None:
        super().__init__(running)
        self._state = self._ENABLED if running else self._DISABLED

    def hear(self, word: int) -> None:
        self.reset = bool(word & _RESET)
        if word & _NO_EMERGENCY_STOP != _NO_EMERGENCY_STOP:
            self._state = self._DISABLED
        elif not word & 0x0001:
            self._state = self._READY
        elif self._state != self._DISABLED:
            self._state = self._ENABLED if word & 0x0008 else self._SWITCHED_ON
        self.run = self._state == self._ENABLED

    def trip(self) -> None:
        self.run, self._state = False, self._DISABLED

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        state = 0x08 if drive.faulted else self._ENABLED if drive.running else self._state
        return 0x0010 | state | _word((9, drive.remote), (10, at_reference))


class Yaskawa(Family):
    def hear(self, word: int) -> None:
        self.run = word & 0x0003 == 0x0001
        self.reset = bool(word & 0x0008) and not self.run

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        return _word((0, drive.running), (2, not drive.faulted), (3, drive.faulted))


class PowerFlex(Family):
    """Start is an edge, and stop overrides it."""

    def __init__(self, running: bool) -> None:
        super().__init__(running)
        self._start = running

    def hear(self, word: int) -> None:
        start = bool(word & 0x0002)
        self.run = not word & 0x0001 and (self.run or (start and not self._start))
        self._start, self.reset = start, bool(word & 0x0008)

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        return _word(
            (0, not drive.faulted), (1, drive.running), (7, drive.faulted), (8, at_reference),
            (10, drive.remote),
        )  # fmt: skip


class Delta(Family):
    def hear(self, word: int) -> None:
        if word & 0x0003 in (1, 2):
            self.run = word & 0x0003 == 2

    def hear_reset_register(self, word: int) -> None:
        self.reset = bool(word & 0x0002)

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        state = (3 if self.run else 1) if drive.running else 0
        return state | _word((10, drive.remote))


class AsProfiled(Family):
    """For a user's profile that names no family. It can show only that the file agrees with itself."""

    fed_by_any_request = False

    def __init__(self, running: bool, profile: Profile) -> None:
        super().__init__(running)
        self._control, self._status = profile.control, profile.status

    def hear(self, word: int) -> None:
        self.run = word == self._control.run
        if self._control.reset_address is None:
            self.reset = word == self._control.reset

    def status(self, drive: DriveReading, at_reference: bool) -> int:
        flags: list[tuple[Flag | None, bool]] = [
            (self._status.running, drive.running),
            (self._status.faulted, drive.faulted),
            (self._status.remote, drive.remote),
        ]
        return _word(*((flag.bits[0], on != flag.invert) for flag, on in flags if flag))


def family_of(profile: Profile, running: bool) -> Family:
    families: dict[str, type[Family]] = {
        "abb": Abb, "siemens": Profidrive, "danfoss": Danfoss, "altivar": Altivar, "yaskawa": Yaskawa,
        "powerflex": PowerFlex, "delta": Delta,
    }  # fmt: skip
    return families[profile.family](running) if profile.family else AsProfiled(running, profile)
