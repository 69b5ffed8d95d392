"""Station file: pump models, and the pumps built from them."""

from pydantic import Field

from controller.station.curves import Curve
from controller.station.fields import (
    Band,
    Duration,
    Fraction,
    Frequency,
    Length,
    Name,
    NonNegative,
    Positive,
    Power,
    Rotation,
    Section,
)
from controller.station.piping import PipeRun
from controller.station.wiring import Drive, Point, Starter


class PartLoad(Section):
    load: list[Positive[Fraction]] = Field(description="Shaft power as a share of the rating, rising.")
    efficiency: list[Positive[Fraction]] = Field(description="Of motor and drive together, at each load.")


class MotorPlate(Section):
    power: Positive[Power] = Field(description="Rated shaft power.")
    efficiency: Fraction = Field(gt=0.3, le=1, description="At full load.")
    service_factor: float = Field(
        1.0, ge=1, le=1.5, description="Overload allowed, as a multiple of `power`."
    )
    part_load: PartLoad | None = Field(None, description="Replaces the built-in motor and drive losses.")


class PumpModel(Section):
    rated_speed: Positive[Rotation] = Field(description="The speed that the curve is drawn for.")
    rated_frequency: Positive[Frequency] | None = Field(None, description="Drive output at that speed.")
    motor: MotorPlate = Field(description="From the motor's plate.")
    aor: Band[NonNegative[Fraction]] = Field((0.5, 1.25), description="Allowable shares of BEP flow.")
    por: Band[Positive[Fraction]] | None = Field(
        None, description="Preferred shares; else by specific speed."
    )
    bell_diameter: Positive[Length] | None = Field(None, description="Of the suction bell, for submergence.")
    impeller_diameter: Positive[Length] | None = Field(None, description="The one the curve is drawn for.")
    curve: Curve = Field(description="At rated speed.")


class DischargeValve(Section):
    travel: Positive[Duration] = Field(description="Time to open or close.")
    open: Point | None = Field(None, description="The coil that opens it.")


class InstalledPump(Section):
    model: Name = Field(description="Its entry under `pump_models`.")
    elevation: Length = Field(0.0, description="Height of the impeller, or of the bell, above the datum.")
    fixed_speed: bool = Field(False, description="Runs at rated speed only. A `starter` implies it.")
    min_speed: Fraction = Field(0.5, ge=0.1, le=1.2, description="Slowest lasting speed.")
    max_speed: Fraction = Field(1.0, ge=0.1, le=1.2, description="Fastest speed.")
    skip_bands: list[Band[Fraction]] = Field([], description="Speeds to pass through but never stay in.")
    ramp: Positive[Duration] = Field(10.0, description="The drive's time from standstill to rated speed.")
    rest: Duration = Field(10.0, description="Least time from a stop to the next start, as for back-spin.")
    min_run: Duration = Field(0.0, description="Least time from a start to an ordinary stop.")
    impeller_diameter: Positive[Length] | None = Field(None, description="If trimmed from the model's.")
    head_factor: Fraction = Field(1.0, ge=0.5, le=1.5, description="On the curve's head; see `calibrate`.")
    efficiency_factor: Fraction = Field(1.0, ge=0.5, le=1.5, description="On the curve's efficiency.")
    suction: list[PipeRun] = Field([], description="From the source to this pump.")
    discharge: list[PipeRun] = Field([], description="From this pump to the header.")
    valve: DischargeValve | None = Field(None, description="A valve that the pump starts and stops against.")
    drive: Drive | None = Field(None, description="Its variable-speed drive.")
    starter: Starter | None = Field(None, description="Its contactor or soft starter, in place of a drive.")

    @property
    def is_fixed(self) -> bool:
        return self.fixed_speed or self.starter is not None
