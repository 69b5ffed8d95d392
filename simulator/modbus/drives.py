"""The registers of a simulated drive, with its state machine and its watchdog."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from controller.core.signals import DriveCommand, DriveReading, Quality
from controller.field.drives import Gains
from controller.field.profile import Profile, Register
from controller.field.registers import decode, encode, width
from controller.station.pumps import PumpModel
from simulator.modbus.device import SimulatedDevice
from simulator.modbus.families import family_of

_AMPS_PER_WATT = 1 / (math.sqrt(3) * 400 * 0.85)  # the plant has no motor current: take 400 V
_DECIMALS = 1  # of the current, in a drive that says how many it has
_AT_REFERENCE = 0.005  # of rated speed


class SimulatedDrive:
    """`command` is what the plant is given. The watchdog is armed by the first control word."""

    def __init__(
        self,
        profile: Profile,
        gains: Gains,
        model: PumpModel,
        reading: DriveReading,
        command: DriveCommand,
        clock: Callable[[], float],
    ) -> None:
        self.command = command
        self.control = profile.control.run if command.run else 0
        self.reference = list(
            encode(command.speed / gains.reference, profile.reference.type, profile.reference.order)
        )
        self.writes: deque[tuple[float, int, int]] = deque(maxlen=1000)  # time, address, value
        self.link_lost = False  # tripped by the watchdog
        self._profile, self._gains, self._reading, self._clock = profile, gains, reading, clock
        self._hertz = model.rated_frequency or 50.0
        self._family = family_of(profile, command.run)
        self._watchdog = math.inf
        self._fed = math.inf

    def mount(self, device: SimulatedDevice) -> None:
        profile, gains, reading = self._profile, self._gains, self._reading
        self._watchdog = device.limits.watchdog or math.inf
        device.alive.append(lambda: reading.quality is not Quality.STALE)
        if self._family.fed_by_any_request:
            device.on_request = self._feed
        device.show("holding", profile.control.address, lambda: [self.control])
        device.take("holding", profile.control.address, self._hear_control)
        device.show("holding", profile.reference.address, lambda: self.reference, len(self.reference))
        for index in range(len(self.reference)):
            device.take("holding", profile.reference.address + index, partial(self._hear_reference, index))
        if profile.control.reset_address is not None:
            device.take("holding", profile.control.reset_address, self._hear_reset)
        device.show(profile.status.table, profile.status.address, lambda: [self._status()])

        places = 1
        if profile.current and profile.current.decimals is not None:
            device.show(profile.current.table, profile.current.decimals, lambda: [_DECIMALS << 8])
            places = 10**_DECIMALS
        _show(device, profile.speed, lambda: (reading.speed or 0.0) / gains.speed)
        _show(device, profile.frequency, lambda: (reading.speed or 0.0) * self._hertz / gains.frequency)
        _show(device, profile.power, lambda: (reading.power or 0.0) / gains.power)
        _show(
            device, profile.current, lambda: (reading.power or 0.0) * _AMPS_PER_WATT * places / gains.current
        )
        _show(device, profile.fault, self._fault_code)

    def after_step(self, powered: bool) -> None:
        self.command.reset = False  # the plant has seen the edge
        if not powered:
            self.link_lost, self._fed = False, math.inf
        elif self._clock() - self._fed > self._watchdog:
            self.link_lost, self._fed = True, math.inf
        if self._faulted or not powered:
            self._family.trip()
            self.command.run = False

    @property
    def _faulted(self) -> bool:
        return self.link_lost or self._reading.faulted

    def _feed(self) -> None:
        if self._fed < math.inf:
            self._fed = self._clock()

    def _hear_control(self, word: int) -> None:
        self.control, self._fed = word, self._clock()
        self._obey(self._profile.control.address, word, self._family.hear)

    def _hear_reset(self, word: int) -> None:
        self._obey(self._profile.control.reset_address or 0, word, self._family.hear_reset_register)

    def _obey(self, address: int, word: int, hear: Callable[[int], None]) -> None:
        self.writes.append((self._clock(), address, word))
        resetting = self._family.reset
        hear(word)
        if self._family.reset and not resetting:
            self.command.reset, self.link_lost = True, False
        self.command.run = self._family.run and not self._faulted

    def _hear_reference(self, index: int, word: int) -> None:
        register = self._profile.reference
        self.writes.append((self._clock(), register.address + index, word))
        self.reference[index] = word
        self.command.speed = decode(self.reference, register.type, register.order) * self._gains.reference
        if self._profile.family == "abb":
            self._feed()

    def _status(self) -> int:
        reading = replace(self._reading, faulted=self._faulted)
        at_reference = reading.running and abs((reading.speed or 0.0) - self.command.speed) < _AT_REFERENCE
        return self._family.status(reading, at_reference)

    def _fault_code(self) -> int:
        fault = self._profile.fault
        if fault is None or not self._faulted:
            return 0
        return (fault.link_loss if self.link_lost else self._reading.fault_code or 1) << fault.shift


def _show(device: SimulatedDevice, register: Register | None, counts: Callable[[], float]) -> None:
    if register:
        encoding, order = register.type, register.order
        device.show(
            register.table, register.address, lambda: encode(counts(), encoding, order), width(encoding)
        )
