"""What the station is doing and why, in SI. None is unknown, and is never shown as zero."""

from dataclasses import dataclass

from controller.core.signals import Quality
from controller.hydraulics.pump import Region
from controller.station.units import Dimension


@dataclass(frozen=True, slots=True)
class SettingStatus:
    dimension: Dimension
    value: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class SensorStatus:
    dimension: Dimension
    value: float | None  # None unless the quality is good
    quality: Quality
    age: float | None
    resolution: float | None = None  # the least step that it has been seen to make


@dataclass(frozen=True, slots=True)
class Totals:
    """Counters that only rise, and outlive a restart."""

    run_time: float
    starts: int
    energy: float
    volume: float
    region_time: dict[Region, float]


@dataclass(frozen=True, slots=True)
class Health:
    """The pump as it is now, against its catalogue curve."""

    head_factor: float
    efficiency_factor: float
    yearly_waste: float  # energy that its wear costs in a year, at its share of the running so far


@dataclass(frozen=True, slots=True)
class PumpStatus:
    mode: str  # auto, hand or off
    state: str  # stopped, starting, joining, running, leaving, stopping, tripped, locked out, local, no link
    role: str  # lead, lag, standby or unavailable
    reason: str
    running: bool | None
    available: bool
    commanded_speed: float  # 0 for stop; when observing, what it would be told
    speed: float | None
    flow: float | None
    head: float | None
    power: float | None
    efficiency: float | None  # wire to water
    bep_share: float | None
    region: Region | None
    npsh_available: float | None
    npsh_required: float | None
    npsh_margin: float | None  # NPSHa less NPSHr
    npsh_needed: float | None  # the NPSHa that keeps the configured margin
    fault_code: int | None
    totals: Totals
    health: Health | None  # None until enough steady running has been seen
    current: float | None = None  # the motor's, as its drive reports it
    fault_text: str | None = None  # what `fault_code` means, by the drive's profile


@dataclass(frozen=True, slots=True)
class AlarmStatus:
    id: str  # the kind, then ":" and the subject if it has one: "pump-trip:P1"
    kind: str
    subject: str
    priority: str  # urgent, high, medium or low
    message: str
    advice: str
    active: bool  # False once the cause has gone and only the acknowledgement is awaited
    acknowledged: bool
    shelved_for: float | None  # seconds left
    age: float
    unchecked: bool = False  # it stays because what showed its cause is lost


@dataclass(frozen=True, slots=True)
class Controlled:
    """The quantity being held. For pressure, as it stands at the governing delivery point."""

    name: str  # the setting
    dimension: Dimension
    setpoint: float
    value: float | None


@dataclass(frozen=True, slots=True)
class NextAction:
    what: str  # "P2 starts"
    why: str
    seconds: float | None  # None while it waits on something other than time


@dataclass(frozen=True, slots=True)
class Learned:
    """What the station has learned of itself, beside what its file says."""

    subject: str  # a pump, a sensor, or empty
    name: str  # in plain words
    dimension: Dimension
    learned: float | None
    file: float | None


@dataclass(frozen=True, slots=True)
class Billing:
    """Money is in the tariff's currency. Times are Unix seconds."""

    price: float  # of a kWh, now, with any adder; may be negative
    source: str  # of that price: market, period or flat
    known_until: float | None  # when the market prices in hand run out
    energy_cost: float  # a running total that outlives a restart; it falls while the price is negative
    peak_power: float | None  # this month's highest mean over the demand window; None with no clock
    demand_cost: float | None  # what that peak costs this month; None with no demand charge


@dataclass(frozen=True, slots=True)
class PlannedStep:
    start: float  # Unix seconds
    end: float
    price: float  # of a kWh
    estimated: bool  # the price is not published yet, and comes from earlier days
    load: float  # the forecast
    flow: float
    power: float
    pumps: int
    level: float  # at the end of the step


@dataclass(frozen=True, slots=True)
class ScheduleStatus:
    following: bool  # False while plain level control has the station
    reason: str
    reserve: float  # a level
    planned_level: float | None  # where the plan has the level now
    steps: tuple[PlannedStep, ...]  # from now on, at most 96; empty unless following


@dataclass(frozen=True, slots=True)
class Overflow:
    start: float | None  # Unix seconds; None if the clock was not to be trusted
    duration: float
    volume: float  # an estimate, from the inflow before it
    ongoing: bool
    measured: bool  # a transmitter or a float showed it; else it is dead reckoning


@dataclass(frozen=True, slots=True)
class Status:
    observing: bool
    reason: str
    next_action: NextAction | None
    controlled: Controlled
    settings: dict[str, SettingStatus]
    sensors: dict[str, SensorStatus]
    pumps: dict[str, PumpStatus]
    alarms: list[AlarmStatus]  # standing ones, shelved included, most urgent first
    flow: float | None  # into the main
    flow_measured: bool  # False when estimated
    load: float | None  # a well's inflow, or a tank's draw-off
    source_level: float | None
    lift: float | None  # header head less suction head
    system_curve: tuple[tuple[float, float], ...]  # flow, and the lift aimed for at that flow
    bypass_open: bool | None
    power: float | None
    efficiency: float | None  # wire to water
    specific_energy: float | None
    avoidable_power: float | None  # drawn beyond what the best choice of pumps and head would
    avoidable_energy: float  # its running total
    learned: tuple[Learned, ...] = ()
    estimates: tuple[str, ...] = ()  # sentences on what rests on an estimate
    plain_control: bool = False  # the safety stage's plain controller is in charge
    held_stops: tuple[
        str, ...
    ] = ()  # alarms whose stop holds because its sensor failed; `reset` releases one
    billing: Billing | None = None
    schedule: ScheduleStatus | None = None  # None without `control.schedule`
    time_to_overflow: float | None = None  # only while pumping is short
    overflows: tuple[Overflow, ...] = ()  # the newest first
