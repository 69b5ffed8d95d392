"""Station file: what the station holds, and what it must never do."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from controller.station.auxiliary import Derag, Generator, Inhibit, Overheat
from controller.station.fields import (
    AnyAmount,
    Duration,
    Flow,
    Fraction,
    Length,
    Name,
    NonNegative,
    Positive,
    Pressure,
    Section,
    Temperature,
    TemperatureDifference,
    Velocity,
    shorthand,
)


class Tuning(Section):
    response: Positive[Duration] | None = Field(
        None, description="Time in which to correct an error, in any mode. Lengthen it if control swings."
    )
    proportional: NonNegative[float] | None = Field(
        None, description="Pressure modes: lift added for each unit of head error."
    )
    flow_filter: Positive[Duration] | None = Field(
        None, description="Pressure modes: smoothing of the flow that sets the speeds."
    )
    handover: Positive[Duration] | None = Field(None, description="Time for load to pass between pumps.")


class Common(Section):
    strategy: Literal["optimised", "plain"] = Field(
        "optimised", description="`plain` runs the plain controller alone: no model, and no energy saving."
    )
    scan: Duration = Field(1.0, ge=0.05, le=10, description="The scan period.")
    limits: dict[str, tuple[AnyAmount, AnyAmount]] = Field({}, description="What an operator may set.")
    tuning: Tuning = Field(Tuning(), description="Overrides of what is derived from the station's data.")
    rotation: Positive[Duration] = Field(86400.0, description="Lead in hours at which equal pumps swap.")
    exercise: Duration = Field(604800.0, description="An idle pump is run this often; `0 s` for never.")


class Monitor(Section):
    sensor: Name = Field(description="The gauge.")
    working_pressure: Positive[Pressure] = Field(description="P2: wanted at the delivery point.")
    branch: Name | None = Field(None, description="The branch that it serves, if not the gauge's own.")
    friction_head: NonNegative[Length] | None = Field(
        None, description="Hf at design flow; else from the pipes."
    )
    static_head: Length | None = Field(None, description="S; else from the elevations.")


class HeadControl(Common):
    design_flow: Positive[Flow] = Field(
        default_factory=float, description="The peak flow that the station is built for; else estimated."
    )
    flow_compensation: bool = Field(False, description="Use Hf at the present flow, not at design flow.")
    sleep_boost: Positive[Pressure] | None = Field(None, description="Pressure added before sleeping.")


class PressureControl(HeadControl):
    mode: Literal["pressure"]
    monitors: list[Monitor] = Field(min_length=1, description="The one furthest below its setpoint governs.")
    fill_time: Positive[Duration] = Field(30.0, description="Time to bring a filled main up to pressure.")


class DifferentialPressureControl(HeadControl):
    mode: Literal["differential_pressure"]
    sensor: Name = Field(description="The gauge across the loads.")
    differential_pressure: Positive[Pressure] = Field(description="The setpoint.")


class PumpDown(Section):
    every: Positive[Duration] = Field(description="Time between pump-downs.")
    level: NonNegative[Length] | None = Field(None, description="How far; `stop_level` if not given.")
    max_inflow: Positive[Flow] | None = Field(None, description="Wait while inflow is above this.")


class Flush(Section):
    every: Positive[Duration] = Field(description="Time between flushes.")
    velocity: Positive[Velocity] = Field(1.2, description="To reach in the main.")
    duration: Positive[Duration] = Field(120.0, description="For how long.")


class Schedule(Section):
    reserve: Positive[Length] = Field(
        description="The plan keeps a tank above this level, and a wet well below it."
    )
    turnover: Fraction | None = Field(
        None,
        gt=0,
        le=1,
        description="A tank: the share of its full volume to draw off in one spell each day.",
    )
    max_standing: Positive[Duration] = Field(
        7200.0, description="A wet well: the longest that the plan lets sewage stand."
    )
    max_inflow: Positive[Flow] | None = Field(
        None, description="A wet well: more than this is wet weather. Else the forecast tells."
    )


class LevelLost(Section):
    """May be written as its `action` alone."""

    model_config = shorthand("string")

    action: Literal["stop", "timed", "estimate"] = Field(
        description="Stop the pumps in auto, pump as on a usual day, or go by the estimated level."
    )
    after: Duration = Field(300.0, le=86400, description="Before `stop` or `timed`. Until then, `estimate`.")

    @model_validator(mode="before")
    @classmethod
    def _from_action(cls, given: Any) -> Any:
        return {"action": given} if isinstance(given, str) else given


class StorageControl(Common):
    sensor: Name | None = Field(
        None, description="The level transmitter; else the first, or a well's floats."
    )
    level: Positive[Length] = Field(description="Held while pumping is steady; else where pumps start.")
    stop_level: NonNegative[Length] = Field(description="Where pumps stop.")
    min_velocity: NonNegative[Velocity] = Field(0.0, description="Slowest flow in the main while pumping.")
    min_running: int = Field(0, ge=0, le=1, description="1 keeps a pump running past `stop_level`.")
    flow_ramp: Duration = Field(
        0.0, description="Spreads the step in flow as a pump joins or leaves, within `min_speed` and the AOR."
    )
    design_flow: Positive[Flow] | None = Field(None, description="The peak load, for `check`.")
    schedule: Schedule | None = Field(None, description="Plans the pumping by the price of power.")
    level_lost: LevelLost | None = Field(
        None,
        description="When the level cannot be read. Else a well is estimated, and a tank gets only the room "
        "known to be left.",
    )


class LevelControl(StorageControl):
    mode: Literal["level"]
    lag_level: Positive[Length] | None = Field(None, description="Where a second pump starts.")
    alternate: bool = Field(False, description="Equal pumps take the lead in turn, at each cycle.")
    level_spread: NonNegative[Length] = Field(
        0.0, description="Each cycle starts at another level, up to this far below `level`, against grease."
    )
    max_run: Duration | None = Field(None, ge=60, description="After it, another pump takes over if one can.")
    max_standing: Duration | None = Field(
        None, ge=60, description="After this long with no pumping, the well is pumped down."
    )
    derag: Derag | None = Field(None, description="Clears a pump that shows a clog; `{}` will do.")
    pump_down: PumpDown | None = Field(None, description="Empties the well on a timer.")
    flush: Flush | None = Field(None, description="Scours the main on a timer.")


class TankControl(StorageControl):
    mode: Literal["tank"]


class FlowControl(Common):
    mode: Literal["flow"]
    sensor: Name | None = Field(None, description="The meter. Without one, flow comes from the curves.")
    flow: NonNegative[Flow] = Field(description="The setpoint.")
    design_flow: Positive[Flow] | None = Field(None, description="The greatest flow wanted, for `check`.")


class TemperatureControl(Common):
    mode: Literal["temperature"]
    sensor: Name = Field(description="The return temperature.")
    temperature: Temperature = Field(description="The setpoint.")
    design_flow: Positive[Flow] | None = Field(None, description="The loop's `flow`, if not given.")


class DifferentialTemperatureControl(Common):
    mode: Literal["differential_temperature"]
    sensor: Name = Field(description="The return temperature. A `supply_temperature` sensor is needed too.")
    differential_temperature: Positive[TemperatureDifference] = Field(description="The setpoint.")
    design_flow: Positive[Flow] | None = Field(None, description="The loop's `flow`, if not given.")


Control = Annotated[
    PressureControl
    | DifferentialPressureControl
    | LevelControl
    | TankControl
    | FlowControl
    | TemperatureControl
    | DifferentialTemperatureControl,
    Field(discriminator="mode"),
]


class Margin(Section):
    ratio: float = Field(1.1, ge=1, description="NPSHa must be at least this times NPSHr.")
    head: NonNegative[Length] = Field(0.6, description="And at least this much above it.")


class Protection(Section):
    max_pressure: Positive[Pressure] | None = Field(
        None, description="At the header; all pumps stop above it."
    )
    low_level: NonNegative[Length] | None = Field(None, description="In the source; all pumps stop below it.")
    high_level: Positive[Length] | None = Field(None, description="In the well, or in the tank being filled.")
    min_suction_pressure: Pressure | None = Field(None, description="All pumps stop below it.")
    npsh_margin: Margin = Field(Margin(), description="The greater of the two applies.")
    max_running: int | None = Field(None, ge=1, description="Most pumps at once, as the supply allows.")
    max_starts_per_hour: int = Field(10, ge=1, le=120, description="For each pump.")
    auto_resets: int = Field(
        3, ge=0, le=10, description="Automatic resets of a pump before it is locked out."
    )
    reset_delay: Positive[Duration] = Field(120.0, description="Wait before an automatic reset.")
    generator: Generator = Field(
        Generator(), description="Limits while the mains is off or a generator runs."
    )
    inhibit: Inhibit = Field(Inhibit(), description="How long an `inhibit` input stops the pumps.")
    overheat: Overheat = Field(Overheat(), description="A hot motor is stopped.")
    seal_leak: Literal["alarm", "standby", "stop"] = Field(
        "standby", description="A pump whose seal leaks runs as before, only when needed, or not at all."
    )
