"""Counts each pump's energy, volume and time in each region, and the energy that need not have been spent."""

from controller.core.process import Process
from controller.core.rating import Grade, Plan
from controller.core.unit import Unit

_YEAR = 365.25 * 86400


def power_of(unit: Unit) -> float:
    """As the drive reports it, or else from the curves."""
    if unit.power is not None:
        return unit.power
    return unit.model.power(unit.flow, unit.speed) if unit.speed > 0 else 0.0


class Ledger:
    def __init__(self, process: Process) -> None:
        self._process = process
        self.totals = {"avoidable_energy": 0.0, "time": 0.0}
        self.avoidable_power: float | None = None
        self._by_curves: dict[Unit, float] = {}  # the power of pumps whose drives do not report it

    def meter(self, dt: float) -> None:
        """Every scan, so that the counters are right over however short a time they are read."""
        for unit in self._process.running:
            unit.energy += (self._by_curves.get(unit, 0.0) if unit.power is None else unit.power) * dt
            unit.volume += unit.flow * dt

    def count(self, dt: float) -> None:
        self.totals["time"] += dt
        for unit in self._process.running:
            self._by_curves[unit] = power_of(unit)
            if unit.speed > 0:
                unit.region_time[unit.model.region(unit.model.bep_share(unit.flow, unit.speed))] += dt
        self.totals["avoidable_energy"] += (self.avoidable_power or 0.0) * dt

    def compare(self, best: Plan | None, least_lift: float) -> None:
        """Both sides come from the same curves, so that their errors are not taken for a saving."""
        process, turning = self._process, self._process.turning()
        if not turning:
            self.avoidable_power = 0.0
        elif best is None or best.grade is Grade.SHORT or best.flow <= 0:
            self.avoidable_power = None
        else:
            least = best.power * process.pumped / best.flow
            if process.layout.customers_set_flow:
                least *= min((least_lift + process.bias) / best.lift, 1.0)
            spent = sum(unit.model.power(unit.flow, unit.speed) for unit in turning)
            smoothed = spent - least if self.avoidable_power is None else self.avoidable_power
            self.avoidable_power = max(smoothed + 0.3 * (spent - least - smoothed), 0.0)

    def yearly_waste(self, unit: Unit, efficiency_factor: float) -> float:
        return max(1 - efficiency_factor, 0.0) * unit.energy * _YEAR / max(self.totals["time"], 3600.0)
