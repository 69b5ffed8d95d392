"""The liquid, and the air above it."""

import math
from dataclasses import dataclass

GRAVITY = 9.80665
FREEZING = 273.15

# Wagner and Pruss's saturation line, which still holds in a heating loop above 100 °C.
_CRITICAL_TEMPERATURE, _CRITICAL_PRESSURE = 647.096, 22.064e6
_SATURATION = (
    (-7.85951783, 1), (1.84408259, 1.5), (-11.7866497, 3),
    (22.6807411, 3.5), (-15.9618719, 4), (1.80122502, 7.5),
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Fluid:
    density: float
    viscosity: float  # kinematic
    vapour_pressure: float  # absolute
    heat_capacity: float = 4186.0

    @property
    def weight(self) -> float:
        """Pascals in a metre of head."""
        return self.density * GRAVITY

    def head(self, pressure: float) -> float:
        return pressure / (self.density * GRAVITY)

    def pressure(self, head: float) -> float:
        return head * self.density * GRAVITY


def water(temperature: float = 288.15) -> Fluid:
    """Liquid water at a temperature in kelvin, from 0 to 150 °C. The numbers are empirical fits."""
    t = temperature - FREEZING
    density = 1000 * (1 - (t + 288.9414) * (t - 3.9863) ** 2 / (508929.2 * (t + 68.12963)))
    dynamic_viscosity = 2.414e-5 * 10 ** (247.8 / (temperature - 140))
    tau = 1 - temperature / _CRITICAL_TEMPERATURE
    vapour_pressure = _CRITICAL_PRESSURE * math.exp(sum(a * tau**n for a, n in _SATURATION) / (1 - tau))
    return Fluid(density, dynamic_viscosity / density, vapour_pressure)


def barometric_pressure(altitude: float) -> float:
    """The standard atmosphere."""
    return 101325 * math.pow(1 - 2.25577e-5 * altitude, 5.25588)
