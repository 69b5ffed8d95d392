"""A pump's hand-off-auto switch, as an operator's commands move it."""

import math

from controller.hydraulics.pump import Pump
from controller.station import units
from controller.station.pumps import PumpModel
from controller.station.units import Dimension


class Switch:
    def __init__(self, pump: Pump, model: PumpModel) -> None:
        self._pump = pump
        self._rated = {Dimension.ROTATION: model.rated_speed, Dimension.FREQUENCY: model.rated_frequency}
        self.mode, self.speed, self.until = "auto", 0.0, math.inf

    def turn(self, now: float, text: str) -> None:
        """Takes `auto`, `off`, or a speed such as `80 % for 30 min`. Raises ValueError for anything else."""
        text = text.strip().lower()
        if text in ("auto", "off"):
            self.mode, self.until = text, math.inf
            return
        asked, _, lasts = text.removeprefix("hand").partition(" for ")
        speed = self._speed(asked.strip())
        self.until = now + units.parse(lasts, Dimension.TIME) if lasts else math.inf
        self.mode, self.speed = "hand", speed

    def _speed(self, text: str) -> float:
        pump = self._pump
        if not text and pump.fixed_speed:
            return pump.max_speed
        dimension = units.dimension_of(units.split_quantity(text)[1])
        if dimension is not None and (full := self._rated.get(dimension)):
            speed = units.parse(text, dimension) / full
        else:
            speed = units.parse(text, Dimension.FRACTION, "%")
        if not pump.min_speed <= round(speed, 9) <= pump.max_speed:
            raise ValueError(f"{pump.name} cannot run at {100 * speed:.4g} %")
        return speed
