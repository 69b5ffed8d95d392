"""What the stages give each other. Every record is read-only, and one that has not changed is given again.

A pump or a sensor is named by its place in the station file. Heads are above the datum, in m.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from controller.core.blocks import Conditions, Key
from controller.core.commands import Outcome
from controller.core.read_only import Record, read_only
from controller.core.signals import Quality
from controller.core.status import Controlled, Learned, NextAction, ScheduleStatus
from controller.hydraulics.pump import Pump
from controller.hydraulics.storage import Storage
from controller.station.prices.book import PriceBook

Lineup = tuple[int, ...]  # pumps, in the file's order


@read_only
class Tick(Record):
    now: float  # 0 at the first scan
    dt: float
    review: float  # the time since the last review, in a scan that makes one; else 0
    clock: float  # on the clock that stamps the readings
    unix_time: float | None = None  # for prices only; None when the wall clock is not to be trusted
    awake_for: float = 0.0  # since the gateway started, or last stalled
    stalled: bool = False  # so lately that its devices may not all have been read again


class DriveState(NamedTuple):
    """The bits that a drive or starter reports."""

    linked: bool = False
    running: bool = False
    faulted: bool = False
    remote: bool = True
    reverse: bool = False
    supply_fault: bool = False
    reports_speed: bool = False
    fault_code: int | None = None
    fault_text: str | None = None


@read_only
class Measurements(Record):
    """None is for what is not measured, or has failed."""

    ready: bool  # a drive has answered, or has had its time to
    values: tuple[float | None, ...]  # of each sensor; a gauge's is a head
    unchanged: tuple[int, ...]  # the readings in a row for which each has stood still
    header_head: float | None
    suction_head: float | None
    flow: float | None
    source_level: float | None
    tank_level: float | None
    high_float: bool | None
    low_float: bool | None
    # Of twins, the one that is nearer to a stop.
    highest_head: float | None
    lowest_suction: float | None
    lowest_level: float | None  # in the source
    highest_level: float | None  # in the tank, or else in the source
    drives: tuple[DriveState, ...]
    running: Lineup
    speeds: tuple[float, ...]
    powers: tuple[float | None, ...]
    currents: tuple[float | None, ...]
    conditions: Conditions


class Barred(NamedTuple):
    """Why a pump may not run."""

    why: str
    until: float = math.inf
    resettable: bool = False  # an operator's reset ends it


@read_only
class Settings(Record):
    values: Mapping[str, float]
    modes: tuple[str, ...]  # auto, hand or off
    hand_speeds: tuple[float, ...]
    hand_until: tuple[float, ...]
    conditions: Conditions
    prices: PriceBook = PriceBook()  # the market's
    # What operators asked for in this scan.
    outcomes: tuple[Outcome, ...] = ()
    resets: Lineup = ()
    releases: tuple[str, ...] = ()  # stops that are held for want of a sensor
    acknowledged: tuple[Key, ...] = ()
    shelved: tuple[tuple[Key, float], ...] = ()  # each until a time
    withdrawn: tuple[Key, ...] = ()  # alarms that cannot be checked


class Wear(NamedTuple):
    """A pump as it has been found, against its catalogue curve."""

    head_factor: float
    efficiency_factor: float
    deviation: float  # standard deviation of the head factor
    known: bool = False
    worse: bool = False  # shown to be much worse than a pump of its kind
    declined: bool = False  # or than it was itself


@read_only
class PlantModel(Record):
    """The station as it has been learned."""

    pumps: tuple[Pump, ...]
    wear: tuple[Wear, ...]
    ramps: tuple[float, ...]  # from standstill to rated speed
    storage: Storage | None  # of the well or tank
    friction_factor: float = 1.0
    static_offset: float = 0.0
    flow_deviation: float = 0.0  # of the flow that the model gives, as a share
    lag: float = 0.0  # of the slowest sensor that control goes by
    shift: float = 0.0  # all the lift that learning has added to the curves' promise


class Step(NamedTuple):
    """How the level's course changed when the pumps did."""

    before: Lineup
    after: Lineup
    measured: float  # the change in flow that it shows
    expected: float
    without: tuple[tuple[int, float], ...]  # each pump, and the change to expect if it gives nothing
    deviation: float
    time: float


class Normal(NamedTuple):
    """What a pump usually draws near its present speed. None until it has been seen."""

    power: float | None = None  # over the model's, in normal running
    shutoff_power: float | None = None  # the same with no flow
    current: float | None = None  # in normal running, in A


@read_only
class Survey(Record):
    """The part of the estimate that is renewed at each review."""

    settled: Lineup = ()  # running at steady speed
    steady: bool = False  # all are, and no load is changing hands
    delivering: Lineup = ()  # shown by the meter or the level to move water
    bias: float = 0.0  # lift that the curves promise beyond what is seen
    promised: float = 0.0  # by the curves, at the metered flow
    surge: float = 0.0  # head spent speeding up the main
    unseen: float = 0.0  # flow from silent pumps that may still run
    noise: float = 0.0  # standard deviation of the header head
    rise_noise: float = 0.0
    capacitance: float = 0.0  # of the vessel
    smoothing: float = 0.0  # extra lag: a large vessel turns a gauge's noise into much flow
    remote_offsets: tuple[float, ...] = ()  # friction to each remote gauge, beyond the file's
    step: Step | None = None  # the latest
    normals: tuple[Normal, ...] = ()
    expected_level: float = 0.0  # where the level would have gone since its reading last moved


@read_only
class Estimate(Record):
    header_head: float
    suction_head: float
    outlet_head: float
    lift: float
    rise: float  # of the header head, each second
    flow: float  # into the main; negative when it runs back
    pumped: float
    flows: tuple[float, ...]
    gauged: bool  # the header head is measured, here or by a remote gauge
    at_header: bool
    metered: bool
    bypass: float  # how far open
    # The well or tank.
    level: float
    volume: float
    load: float  # a well's inflow, or a tank's draw-off
    blind: bool  # the level is dead reckoning
    survey: Survey
    plant: PlantModel
    conditions: Conditions


class Cleaning(Enum):
    """The steps in clearing a clog."""

    NONE = auto()
    BURST = auto()
    STOPPING = auto()
    REVERSING = auto()
    RUNNING_DOWN = auto()

    @property
    def takes_pump(self) -> bool:
        return self not in _IN_SERVICE


_IN_SERVICE = Cleaning.NONE, Cleaning.BURST


class PumpLimits(NamedTuple):
    ceiling: float = math.inf  # on speed, while it overloads its motor or cavitates
    derating: float = 1.0  # on its head, so that it is driven harder
    avoid: str = ""  # why it is used only if no other will do
    rest: bool = False  # it is stopped for a moment, to see what changes
    stop: str | None = None  # the kind of fault for which it must be taken out of service
    cleaning: Cleaning = Cleaning.NONE


class SensorVerdict(NamedTuple):
    """A sensor has failed, for as long as it reads within `tolerance` of what it read then."""

    sensor: int
    quality: Quality
    tolerance: float = 0.0


class Diagnosis(NamedTuple):
    limits: tuple[PumpLimits, ...]
    pumps: tuple[Pump, ...]  # the plant model's, within those limits: what control goes by
    failed_sensors: tuple[SensorVerdict, ...]
    suspicious: bool  # something is being tested, so nothing may be learned
    conditions: Conditions


class LeadLag(NamedTuple):
    """What a lift station's file says of the pumps that are to run."""

    lead: int | None = None  # whose turn it is to start first
    least: int = 0
    most: int | None = None


@read_only
class Demand(Record):
    """What the regulator asks of the pumps, whichever of them run."""

    wanted: bool = False  # some pump should run
    why: str = ""
    # For this scan.
    flow: float = 0.0
    lift: float = 0.0
    # Smoothed, for choosing pumps.
    steady_flow: float = 0.0
    steady_lift: float = 0.0
    lasting_flow: float = 0.0  # what a new choice of pumps must be able to give
    suction_head: float = 0.0
    max_lift: float = math.inf
    # Where pipes set the flow: the lift that each flow takes. None where customers set it.
    system: Callable[[float], float] | None = None
    stores: bool = False  # more than was asked for does no harm: a well or a tank takes it up
    load: float = 0.0
    turnover: float = math.inf  # the volume between the levels, times the starts allowed in a second
    # With `stores`, where pumping never stops: the most that the running pumps, and a new choice, may give.
    steady_ceiling: float = math.inf
    lasting_ceiling: float = math.inf
    overdrawn: bool = False  # the level is far past its stop and still going, so a cut in flow cannot wait
    critical: bool = False  # an overflow or a loss of supply is near, and limits give way
    flat_out: bool = False  # the well is at its high level, so every pump runs at full speed
    hold: bool = False  # keep the pumps that are running: a fill or a boost is under way
    filling: bool = False
    least_lift: float = 0.0  # that would serve the present flow
    bypass_open: bool = False
    conditions: Conditions = field(default_factory=dict)
    lead_lag: LeadLag = LeadLag()


class Grade(IntEnum):
    """The strongest aim that a choice of pumps fails."""

    GOOD = 0
    OUTSIDE_POR = 1
    OFF_SETPOINT = 2
    PAST_LIMIT = 3
    SHORT = 4


@read_only
class Choice(Record):
    """The pumps that staging has chosen, and how well they serve."""

    lineup: Lineup = ()
    grade: Grade | None = None  # None until they have been rated
    why: str = ""
    flow: float = 0.0
    raised: bool = False  # they run above the setpoint to stay out of run-out
    pending: bool = False  # a change is being waited out
    best: tuple[float, float, float] | None = None  # power, flow and lift of the best choice known


@read_only
class PumpRequests(Record):
    speeds: tuple[float | None, ...]  # 0 to stop; None leaves a pump as it is
    reasons: tuple[str, ...]  # for each one's latest start or stop
    choice: Choice = field(default_factory=Choice)
    changing: bool = False  # load is changing hands
    settled: bool = False  # pumps carry the load, and their drives have caught up
    easing: bool = False  # speeds are held near those at which the pumps were found
    surplus: float = 0.0  # not 0 when every pump is held at a speed limit
    conditions: Conditions = field(default_factory=dict)
    reversing: int | None = None  # the pump whose speed is meant backwards


class Motion(IntEnum):
    NO_LINK = auto()
    WATCHED = auto()  # in local, or Dutypoint only observes
    STOPPED = auto()
    STARTING = auto()
    RUNNING = auto()
    CLOSING = auto()  # its valve is closing, and then it stops
    STOPPING = auto()
    RUNNING_ON = auto()  # though it is told to stop


class Service(IntEnum):
    READY = auto()
    TRIPPED = auto()
    RESETTING = auto()
    LOCKED_OUT = auto()
    HELD = auto()  # a person may have stopped it


class PumpState(NamedTuple):
    motion: Motion = Motion.NO_LINK
    service: Service = Service.READY
    fault: str | None = None  # the kind of alarm that took it out of service
    resets: int = 0
    reset_due: float = math.inf
    available: bool = False  # to staging
    run: bool = False  # what its drive is asked for
    valve_open: bool = False
    passing: bool = True  # no valve of its own holds its flow back
    why: str = ""
    started_at: float = -math.inf
    valve_moved_at: float = -math.inf
    idle_since: float = 0.0
    rested_at: float = -math.inf  # when it may start again; inf while it is stopping
    start_expiries: tuple[float, ...] = ()  # when each recent start ceases to count against the limit
    start_limit: int = 1
    starts: int = 0
    past_run_time: float = 0.0
    running_since: float = math.inf
    unseen_speed: float = 0.0  # what it was running at when it went silent
    standby: str = ""  # why it is used only if no other will do
    bar: Barred | None = None  # apart from a fault, `off`, a protective stop and its rest

    def run_time(self, now: float) -> float:
        return self.past_run_time + max(now - self.running_since, 0.0)

    def starts_left(self, now: float) -> int:
        return self.start_limit - sum(now < expiry for expiry in self.start_expiries)

    def wait(self, now: float) -> float:
        """Until both its rest and its start limit let it start."""
        limited = self.starts_left(now) <= 0
        return max(self.rested_at - now, self.start_expiries[0] - now if limited else 0.0, 0.0)


@read_only
class Interlocks(Record):
    """What the safety kernel has done."""

    pumps: tuple[PumpState, ...]
    told: tuple[bool, ...]  # to run
    speeds: tuple[float, ...]
    ceilings: tuple[float, ...]  # on speed, with no gauge or on a generator
    stop: str | None = None  # why every pump is stopped
    stopping: bool = False  # a cause for that is there, though its delay may not have run out
    held: tuple[str, ...] = ()  # stops that stand for want of a sensor
    hold: Barred | None = None  # what else keeps the whole station from pumping
    backup: bool = False  # hard-wired floats have the pumps
    plain: bool = False  # the plain controller is in charge
    at_risk: bool = False  # the well is high, or the customers are short
    flat_out: bool = False  # for so long that the kernel runs every pump
    healthy: bool = True  # the relay
    bypass_open: bool = False
    slots: int = 0  # `max_running`, less the silent pumps that may still run
    conditions: Conditions = field(default_factory=dict)


class StandingAlarm(NamedTuple):
    key: Key
    detail: str
    active: bool
    acknowledged: bool
    unchecked: bool = False  # it stays because what showed its cause is lost
    found_without: tuple[str, ...] = ()  # sensors that were lost before its cause came


class AlarmStates(NamedTuple):
    active: frozenset[Key] = frozenset()  # also while hidden or shelved
    standing: tuple[StandingAlarm, ...] = ()
    shelved: frozenset[Key] = frozenset()


@read_only
class Feedback(Record):
    """The last scan's records: the only way from a later stage to an earlier one. None where a
    stage failed.
    """

    interlocks: Interlocks
    diagnosis: Diagnosis | None = None
    demand: Demand | None = None
    requests: PumpRequests | None = None
    alarms: AlarmStates | None = None
    peak_power: float = 0.0  # this month's highest demand


class RegulationReport(NamedTuple):
    """Made only when the status is asked for, as the next is."""

    reason: str
    controlled: Controlled
    next_action: NextAction | None
    system_curve: tuple[tuple[float, float], ...]
    learned: tuple[Learned, ...]
    schedule: ScheduleStatus | None = None


class StagingReport(NamedTuple):
    next_action: NextAction | None = None
    planned_speeds: Mapping[int, float] = {}
    joining: Lineup = ()
    leaving: Lineup = ()
