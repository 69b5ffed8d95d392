"""Station file: buses, sensors, drives and starters."""

from typing import Literal

from pydantic import Field

from controller.station import units
from controller.station.fields import AnyAmount, Length, Name, NonNegative, Section, Whole
from controller.station.units import Dimension

Measure = Literal[
    "source_level", "tank_level", "suction_pressure", "header_pressure", "main_pressure",
    "delivery_pressure", "differential_pressure", "station_flow", "supply_temperature",
    "return_temperature", "high_level_switch", "low_level_switch",
]  # fmt: skip

_DIMENSIONS = {
    "level": Dimension.LENGTH,
    "pressure": Dimension.PRESSURE,
    "flow": Dimension.FLOW,
    "temperature": Dimension.TEMPERATURE,
    "switch": Dimension.SWITCH,
}


class Bus(Section):
    tcp: str | None = Field(None, description="Modbus TCP at host:port.")


class Point(Section):
    bus: Name = Field(description="The bus that the device is on.")
    unit: Whole = Field(ge=0, le=255, description="The device's unit id.")
    table: Literal["input", "holding", "discrete", "coil"] = Field(description="The Modbus table.")
    address: Whole = Field(ge=0, le=65535, description="Zero-based, as sent on the wire.")
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = Field("uint16", description="Encoding.")
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = Field("ABCD", description="Byte order; A is highest.")


class Scale(Section):
    raw: tuple[float, float] = Field(description="Register values at the two ends of the range.")
    value: tuple[AnyAmount, AnyAmount] = Field(description="What they stand for.")


class Sensor(Section):
    measures: Measure = Field(description="What it measures. Levels are depths above the floor.")
    read: Point | None = Field(None, description="Where to read it.")
    scale: Scale | None = Field(None, description="Maps register values to the quantity.")
    unit: str | None = Field(None, description="The register's unit, where there is no `scale`.")
    elevation: Length | None = Field(None, description="A gauge's height above the datum, if not its tap's.")
    branch: Name | None = Field(None, description="The branch whose end a `delivery_pressure` gauge is at.")
    distance: NonNegative[Length] | None = Field(
        None, description="A `main_pressure` gauge's way along the main."
    )

    @property
    def dimension(self) -> Dimension:
        return _DIMENSIONS[self.measures.rpartition("_")[2]]

    @property
    def span(self) -> tuple[float, float] | None:
        """The scale's two values in SI."""
        if self.scale is None:
            return None
        return self.scale.value[0].si(self.dimension), self.scale.value[1].si(self.dimension)

    def calibration(self) -> tuple[float, float]:
        """Gain and offset: the SI value is gain × raw + offset."""
        if self.scale is not None and (span := self.span) is not None:
            gain = (span[1] - span[0]) / (self.scale.raw[1] - self.scale.raw[0])
            return gain, span[0] - gain * self.scale.raw[0]
        if self.unit is None:
            return 1.0, 0.0
        unit = units.find_unit(self.unit, self.dimension)
        return unit.factor, unit.offset


class Drive(Section):
    bus: Name = Field(description="The bus that the drive is on.")
    unit: Whole = Field(ge=0, le=255, description="The drive's unit id.")
    profile: str = Field(description="A built-in profile's name, or the path of your own file.")


class Starter(Section):
    run: Point = Field(description="The coil that runs the motor.")
    running: Point = Field(description="The input that is on while the contactor is in.")
    fault: Point | None = Field(None, description="An input that is on when the overload has tripped.")
    auto: Point | None = Field(None, description="An input that is on while the panel switch is in auto.")
