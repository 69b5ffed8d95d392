"""A drive profile: where a family of drives keeps its registers, and the words that command it."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from controller.station import units
from controller.station.document import Document
from controller.station.errors import Fault, Faults
from controller.station.fields import AnyAmount, Section, Whole
from controller.station.units import Dimension
from controller.station.wiring import BitNumber, Encoding, Limits, Order, Word, names_a_file

BUILT_IN = Path(__file__).parent / "profiles"


class Register(Section):
    address: Word = Field(le=65534, description="Zero-based, as sent on the wire.")
    table: Literal["holding", "input"] = Field("holding", description="The Modbus table.")
    type: Encoding = Field("uint16", description="Encoding.")
    order: Order = Field("ABCD", description="Byte order; A is highest.")


class Scaled(Register):
    step: AnyAmount = Field(description="What `counts` counts stand for: `0.01 Hz`, `100 %`.")
    counts: Whole = Field(1, gt=0, description="The register value that stands for `step`.")

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.step.number <= 0:
            raise ValueError("`step` must be above zero")
        return self

    @property
    def dimension(self) -> Dimension | None:
        return units.dimension_of(self.step.unit)

    def gain(self, wholes: dict[Dimension, float]) -> float:
        """One count, in SI or as a share of the entry in `wholes` for this register's dimension."""
        dimension = self.dimension or Dimension.FRACTION
        return self.step.si(dimension) / self.counts / wholes.get(dimension, 1.0)


class Current(Scaled):
    decimals: Word | None = Field(None, description="A register whose high byte gives the decimal places.")


class FaultCode(Register):
    mask: Whole = Field(0xFFFFFFFF, gt=0, le=0xFFFFFFFF, description="The bits that hold the code.")
    link_loss: Whole = Field(1, gt=0, description="The code that the simulator shows for a lost link.")

    @property
    def shift(self) -> int:
        return (self.mask & -self.mask).bit_length() - 1


class Control(Section):
    address: Word = Field(description="The control word's holding register.")
    prepare: list[Word] = Field(
        [], max_length=8, description="Written in turn to a stopped drive to start it."
    )
    run: Word = Field(description="Runs it.")
    stop: Word = Field(description="Stops it on its ramp.")
    idle: Word | None = Field(None, description="Held once it stands still, if not `stop`.")
    reset: Word = Field(description="Clears a fault.")
    reset_address: Word | None = Field(None, description="Where `reset` goes, if not to the control word.")

    @model_validator(mode="after")
    def _words_differ(self) -> Self:
        if self.run in (self.stop, self.idle, self.reset if self.reset_address is None else None):
            raise ValueError("`run` must differ from the words that stop and reset")
        return self


class Flag(Section):
    bits: list[BitNumber] = Field(min_length=1, description="True while any of these is set; 0 is lowest.")
    invert: bool = Field(False, description="True while none is set.")

    def holds(self, word: int) -> bool:
        return any(word >> bit & 1 for bit in self.bits) != self.invert


class StatusWord(Section):
    address: Word = Field(description="Zero-based, as sent on the wire.")
    table: Literal["holding", "input"] = Field("holding", description="The Modbus table.")
    running: Flag = Field(description="The motor is driven.")
    faulted: Flag | None = Field(None, description="Tripped. Without it, any fault code but 0 is a trip.")
    remote: Flag | None = Field(None, description="The drive obeys the bus.")


_SPEEDS = (Dimension.FRACTION, Dimension.FREQUENCY, Dimension.ROTATION)
_DIMENSIONS = {
    "reference": _SPEEDS,
    "speed": _SPEEDS,
    "frequency": (Dimension.FREQUENCY,),
    "current": (Dimension.CURRENT,),
    "power": (Dimension.POWER, Dimension.FRACTION),
}


class Profile(Section):
    title: str = Field(description="Make and model.")
    limits: Limits = Field(Limits(), description="What the drive can take, and its watchdog.")
    control: Control = Field(description="The control word.")
    reference: Scaled = Field(description="The speed that is asked for.")
    status: StatusWord = Field(description="The status word.")
    speed: Scaled | None = Field(None, description="The speed that it runs at.")
    frequency: Scaled | None = Field(None, description="Output frequency; `probe` checks `speed` by it.")
    current: Current | None = Field(None, description="Motor current.")
    power: Scaled | None = Field(None, description="Power, or a percentage of the motor's rated input.")
    fault: FaultCode | None = Field(None, description="The fault code; read while the drive is tripped.")
    family: Literal["abb", "siemens", "danfoss", "altivar", "yaskawa", "powerflex", "delta"] | None = Field(
        None, description="The state machine that the simulator plays. Without it, it obeys the words above."
    )

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if faults := list(self._faults()):
            raise Faults(*faults)
        return self

    def _faults(self) -> Iterator[Fault]:
        for key, dimensions in _DIMENSIONS.items():
            register = getattr(self, key)
            if register and register.dimension not in dimensions:
                yield Fault((key, "step"), f"must be in a unit of {' or '.join(dimensions)}")
        if self.status.faulted is None and self.fault is None:
            yield Fault(("status",), "needs `faulted`, or the profile a `fault`: a trip would go unseen")
        if self.fault and self.fault.type == "float32":
            yield Fault(("fault", "type"), "must be a whole number")
        if self.reference.table != "holding":
            yield Fault(("reference", "table"), "must be holding, because it is written")
        if 0 <= self.control.address - self.reference.address <= self.reference.type.endswith("32"):
            yield Fault(("reference", "address"), "overlaps the control word")

    @property
    def works_in_hertz(self) -> bool:
        return any(r and r.dimension is Dimension.FREQUENCY for r in (self.reference, self.speed))


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def load_profile(name: str) -> Profile:
    """A built-in profile, or the user's file at that path. Raises InputError."""
    return Document(Path(name)).validate(Profile) if names_a_file(name) else _built_in(name)


@cache
def _built_in(name: str) -> Profile:
    return Document(BUILT_IN / f"{name}.yaml").validate(Profile)
