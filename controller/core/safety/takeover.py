"""Watches the model's control, and gives the plain controller's choice of pumps when it has failed."""

import math

from controller.core import tuning
from controller.core.limits import Limits
from controller.core.records import Demand, PumpState
from controller.core.safety.fallback import Fallback
from controller.core.safety.gate import Gate
from controller.core.safety.plain import PlainController
from controller.core.safety.vetoes import Scan, Vetoes


class Takeover:
    def __init__(self, limits: Limits, vetoes: Vetoes, gate: Gate) -> None:
        self._limits, self._vetoes, self._gate = limits, vetoes, gate
        self.fallback, self.plain = Fallback(), PlainController(limits)

    def watch(self, scan: Scan, demand: Demand | None, failed: bool, at_risk: bool, stopping: bool) -> None:
        was_plain = self.fallback.plain
        allowed = self._neglect_allowed(scan, demand) if at_risk and not stopping else math.inf
        self.fallback.update(scan.now, failed or self._limits.strategy == "plain", at_risk, allowed)
        if self.fallback.plain and not was_plain:
            self.plain.take_over(scan.measured, self._pumps(scan))

    def speeds(self, scan: Scan) -> dict[int, float]:
        pumps, slots = self._pumps(scan), self._gate.slots
        speeds = self.plain.update(scan.now, scan.dt, scan.measured, scan.settings.values, pumps, slots)
        return {i: min(speed, self._vetoes.top_speed(i, scan)) for i, speed in enumerate(speeds) if speed}

    def _pumps(self, scan: Scan) -> tuple[PumpState, ...]:
        """As the gate knows them, since the pumps stage may have failed."""
        gate, in_service, standby = self._gate, self._vetoes.in_service(scan), scan.settings.permits.standby
        return tuple(
            state._replace(
                available=i in in_service,
                run=gate.told[i],
                started_at=gate.started_at[i],
                rested_at=math.inf if drive.running and not gate.free(i, scan.now) else gate.rested_at[i],
                standby=standby[i] if standby else "",
            )
            for i, drive in enumerate(scan.measured.drives)
            for state in [scan.states[i] if scan.states else PumpState()]
        )

    def _neglect_allowed(self, scan: Scan, demand: Demand | None) -> float:
        """How long the model may leave supply at risk while a usable pump stands or runs slowly."""
        limits, gate, usable = self._limits, self._gate, self._vetoes.usable(scan)
        in_use = sum(told or i in scan.measured.running for i, told in enumerate(gate.told))
        stands = in_use < gate.slots and any(not gate.told[i] for i in usable)
        if not (stands or any(gate.told[i] and self._runs_slowly(i, scan) for i in usable)):
            return math.inf
        if not any(gate.told):
            return tuning.IDLE_ALLOWED + tuning.STALE_SCANS * limits.scan
        if demand is not None and demand.filling:
            least, most = tuning.FILL_ALLOWED
            return min(least + limits.main_volume / (tuning.FILL_FLOW * limits.design_flow), most)
        return tuning.NEGLECT_ALLOWED + max(pump.ramp + pump.travel for pump in limits.pumps)

    def _runs_slowly(self, i: int, scan: Scan) -> bool:
        """And not because its drive or its motor is at a limit."""
        told, measured = self._gate.speeds[i], scan.measured
        return (
            told < tuning.RUNS_SLOW * self._vetoes.top_speed(i, scan)
            and measured.speeds[i] > told - tuning.OFF_REFERENCE
            and (measured.powers[i] or 0.0) < self._limits.pumps[i].rating
        )
