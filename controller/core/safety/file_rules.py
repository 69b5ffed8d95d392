"""The step's rules, from the station file."""

import math

from controller.core import tuning
from controller.core.limits import Limits
from controller.core.safety.kernel.rules import PumpRules, Rules

# s at risk before the kernel runs every pump, and the same while none runs; each beside three scans
WELL_GRACES = 12.0, 0.0  # a high well has little room left, and more pumping does it no harm
GRACES = 120.0, 12.0  # full speed could overshoot, so the plain controller has its turn first
FILL_TIMES = 900.0, 7200.0  # s: for an empty main, beside the time that its volume takes, and at the most
REVERSAL_SLACK = 20.0  # s: beyond its time and its ramp, for a drive to answer and a review to end it


def rules_for(limits: Limits, observing: bool = False) -> Rules:
    panel, lost, well = limits.panel, limits.level_lost, limits.mode == "level"
    reverse = panel.derag.reverse + REVERSAL_SLACK if panel.derag else 0.0
    grace, idle_grace = (it + tuning.STALE_SCANS * limits.scan for it in (WELL_GRACES if well else GRACES))
    fill = FILL_TIMES[0] + limits.main_volume / (tuning.FILL_FLOW * limits.design_flow)
    return Rules(
        pumps=tuple(
            PumpRules(
                starter=it.is_starter,
                rest=it.rest,
                run_down=limits.answer + it.ramp * (1 + it.is_starter),
                travel=it.travel,
                reverse=(reverse + it.ramp) * reversible,
            )
            for it, reversible in zip(limits.pumps, panel.reversible, strict=True)
        ),
        answer=limits.answer,
        grace=grace if well else grace + limits.start_time,
        idle_grace=idle_grace,
        reset_delay=limits.reset_delay,
        auto_resets=limits.auto_resets,
        fill=min(fill, FILL_TIMES[1]) if limits.mode == "pressure" else 0.0,
        is_well=well,
        observing=observing,
        generator_pumps=panel.generator.max_running or math.inf,
        generator_power=panel.generator.max_power or math.inf,
        changeover=panel.generator.stagger,
        cooling=math.inf if panel.overheat.needs_reset else panel.overheat.cooling,
        leak_stops=panel.seal_leak == "stop",
        inhibit_yields=panel.inhibit.ends_at_high_level,
        blind_stop=lost.after if lost and lost.action == "stop" else math.inf,
        reset_pulse=limits.stale_after,
        unheard=limits.stale_after,
    )
