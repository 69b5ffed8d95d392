"""What the step knows of the station file, and its own times. All times are in seconds."""

import math
from typing import NamedTuple


class PumpRules(NamedTuple):
    starter: bool
    rest: float
    run_down: float  # for its drive to show that it is stopping
    travel: float = 0.0  # of its valve; 0 with none
    reverse: float = 0.0  # the longest that it may be told to run backwards


class Rules(NamedTuple):
    pumps: tuple[PumpRules, ...]
    answer: float  # for a drive to show that it has started, or that it has tripped after a stop
    grace: float  # at risk, before the kernel runs every pump
    idle_grace: float  # the same while no pump runs
    reset_delay: float
    auto_resets: int
    fill: float = 0.0
    is_well: bool = False
    observing: bool = False
    generator_pumps: float = math.inf
    generator_power: float = math.inf
    changeover: float = 0.0  # after the supply changes, before the first start
    cooling: float = 0.0  # inf: until an operator's reset
    leak_stops: bool = False
    inhibit_yields: bool = True
    blind_stop: float = math.inf  # with the level lost, before pumps in auto stop

    refill: float = 0.25  # of the time not at risk is given back, so that brief relief cannot renew the grace
    changes_heeded: int = 4  # of the supply, in quick succession: as many as one outage makes
    change_cost: float = 10.0  # times `changeover`: after which one more is heeded
    blind_after: float = 30.0  # longer than a radio's retry or a module's restart
    lost_reply: float = 30.0  # a silent drive is still sent its last command, since it may hear us
    reset_pulse: float = 4.0  # so that a slow bus carries it
    unheard: float = 4.0  # before a drive that has died is found silent
    hurried_reset: float = 10.0  # before a trip's first reset, when no other pump can start
    common_waits: tuple[float, float] = (20.0, 300.0)  # between tries while a common cause lasts
    longest_streak: int = 4  # doublings, which reach the longest of those waits
    dry_rest: float = 300.0  # between tries of a pump that moves no water, while supply needs it
    good_run: float = 300.0  # of running, after which a fault is a new one
    long_run: float = 600.0  # after which the trips of a pump with no spare are taken for dips in the mains
    probation: float = 3600.0  # of running, in however many cycles, forgives every fault
