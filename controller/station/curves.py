"""Station file: a pump's curve and a well's volume table."""

from functools import cached_property

from pydantic import Field

from controller.hydraulics.curve import PumpCurve
from controller.hydraulics.storage import Storage
from controller.station.fields import Section
from controller.station.units import Dimension, find_unit


class CurveUnits(Section):
    flow: str
    head: str
    efficiency: str = "%"
    npshr: str | None = None


class Curve(Section):
    units: CurveUnits
    flow: list[float] = Field(description="Rising flows.")
    head: list[float]
    efficiency: list[float | None]
    npshr: list[float | None] = []

    @cached_property
    def pump_curve(self) -> PumpCurve:
        flow, head = find_unit(self.units.flow, Dimension.FLOW), find_unit(self.units.head, Dimension.LENGTH)
        npshr = find_unit(self.units.npshr or self.units.head, Dimension.LENGTH)
        return PumpCurve(
            [flow.to_si(q) for q in self.flow],
            [head.to_si(h) for h in self.head],
            [e and e / 100 for e in self.efficiency],
            [n and npshr.to_si(n) for n in self.npshr],
        )


class VolumeUnits(Section):
    level: str
    volume: str


class VolumeTable(Section):
    units: VolumeUnits
    level: list[float]
    volume: list[float]

    @cached_property
    def storage(self) -> Storage:
        level = find_unit(self.units.level, Dimension.LENGTH)
        volume = find_unit(self.units.volume, Dimension.VOLUME)
        return Storage([level.to_si(h) for h in self.level], [volume.to_si(v) for v in self.volume])
