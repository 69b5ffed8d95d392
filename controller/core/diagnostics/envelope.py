"""Whether a pump is inside its AOR, its NPSH margin and its motor's rating."""

from controller.core import tuning
from controller.core.blocks import OnDelay
from controller.core.diagnostics.evidence import Restraints, Review
from controller.core.stage import Configuration
from controller.hydraulics.suction import flow_at_submergence

KINDS = "outside-aor", "npsh-margin", "motor-overload"


class Envelope:
    def __init__(self, config: Configuration, i: int, restraints: Restraints) -> None:
        self._config, self._i, self._restraints, pump = config, i, restraints, config.catalogue[i]
        self._power_limit = pump.motor.electrical_power(pump.motor.rating * pump.motor.service_factor)
        self._share: float | None = None  # of BEP flow
        self._cavitating = OnDelay()

    def drop(self, review: Review) -> None:
        """A pump that is starting or stopping is off its curves for good reason."""
        self._share, self._cavitating.time, name = None, 0.0, self._config.names[self._i]
        running = self._i in review.measured.running
        for kind in KINDS:
            if not (running and (kind, name) in review.active):
                review.findings.note(kind, name, False)

    def check(self, review: Review) -> None:
        i, estimate, findings, restraints = self._i, review.estimate, review.findings, self._restraints
        pump, flow, speed = estimate.plant.pumps[i], estimate.flows[i], review.measured.speeds[i]
        share = flow / (speed * pump.curve.bep_flow)
        share = self._share = (
            share if self._share is None else self._share + tuning.SHARE_GAIN * (share - self._share)
        )
        margin = tuning.ESTIMATED_AOR_MARGIN + estimate.plant.flow_deviation
        if estimate.metered:
            margin = tuning.METERED_AOR_MARGIN
        elif self._config.limits.customers_set_flow:
            margin = max(margin, tuning.UNLEARNED_AOR_MARGIN)
        outside = not pump.aor[0] - margin <= share <= pump.aor[1] + margin and not pump.curve.estimated
        findings.note(
            "outside-aor", pump.name, outside, f"{100 * share:.0f} % of BEP flow" if outside else ""
        )

        starved, fed = False, True
        if pump.curve.has_npshr or pump.bell_diameter:
            starved, fed = self._check_suction(review, flow, speed)
        power = review.measured.powers[i]
        load = (pump.power(flow, speed) if power is None else power) / self._power_limit
        held_back = restraints.ceiling < pump.max_speed - tuning.OFF_REFERENCE
        overloaded = load > tuning.OVERLOAD_ALARM or (held_back and load > tuning.NEARLY_OVERLOADED)
        findings.note(
            "motor-overload", pump.name, overloaded and (power is not None or not pump.curve.estimated)
        )

        # Slowing down loses some pressure; a burnt motor or a pump stopped for cavitation loses all of it.
        if (power is not None and load > tuning.OVERLOADED) or (starved and share > pump.por[0]):
            slower = min(restraints.ceiling, speed) - tuning.SLOWING
            restraints.ceiling = max(slower, min(pump.min_speed + tuning.LIMIT_PROBE, pump.max_speed))
        elif (
            restraints.ceiling < self._config.catalogue[i].max_speed
            and load < tuning.NEARLY_OVERLOADED
            and fed
        ):
            restraints.ceiling = min(
                restraints.ceiling + tuning.CEILING_RECOVERY, self._config.catalogue[i].max_speed
            )

    def _check_suction(self, review: Review, flow: float, speed: float) -> tuple[bool, bool]:
        """Whether it is starved, and whether it is well fed."""
        i, estimate, measured, series = self._i, review.estimate, review.measured, self._config.limits.series
        pump, head = estimate.plant.pumps[i], estimate.suction_head
        for k in measured.running if series else ():
            if k < i and measured.speeds[k] > tuning.TURNING:
                head += max(estimate.plant.pumps[k].lift(estimate.flows[k], measured.speeds[k]), 0.0)
        required, available = pump.curve.npshr(flow, speed), pump.npsh_available(flow, head)
        short = required > 0 and available < pump.npsh_margin.needed(required)
        if pump.bell_diameter and not series:
            short |= flow > (1 + tuning.METERED_AOR_MARGIN) * flow_at_submergence(
                pump.depth(head), pump.bell_diameter
            )
        seen = measured.suction_head is not None or measured.source_level is not None
        review.findings.note("npsh-margin", pump.name, short and (seen or not self._config.limits.is_well))
        if self._cavitating.after(tuning.CAVITATION_LASTS, seen and available < required, review.dt):
            self._restraints.stop = "cavitation"
        starved, fed = tuning.NPSH_BAND
        return available < starved * required, available > fed * required
