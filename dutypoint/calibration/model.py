"""The station's steady state for many rows at once, on tables sampled from its own hydraulics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from controller.hydraulics.pump import Pump
from controller.station.layout import Layout
from dutypoint.calibration.history import Readings, Values

_POINTS = 400
_SPEEDS = np.linspace(0.3, 1.3, 11)


class Given(StrEnum):
    """What, beside the speeds and the suction, fixes the operating point."""

    PIPES = "pipes"  # the system curve
    FLOW = "flow"  # the recorded flow, where customers set it
    HEADER = "header"  # the recorded head


@dataclass(frozen=True)
class Factors:
    head: Values  # for each pump
    efficiency: Values
    friction: float

    @classmethod
    def of(cls, layout: Layout) -> "Factors":
        pumps = layout.pumps.values()
        heads, efficiencies = [p.head_factor for p in pumps], [p.efficiency_factor for p in pumps]
        return cls(np.array(heads), np.array(efficiencies), layout.station.friction_factor)

    @classmethod
    def from_vector(cls, vector: Values) -> "Factors":
        head, efficiency = vector[:-1].reshape(2, -1)
        return cls(head, efficiency, float(vector[-1]))

    @property
    def vector(self) -> Values:
        return np.concatenate([self.head, self.efficiency, [self.friction]])


@dataclass(frozen=True)
class Prediction:
    flow: Values  # rows by pumps
    power: Values
    total_flow: Values
    lift: Values


class _Sampled:
    """Functions of one variable, a column each: straight between samples, and on past the last."""

    def __init__(self, functions: list[Callable[[float], float]], ends: list[float]) -> None:
        self._step = np.array(ends) / _POINTS
        rows = [
            [f(n * step) for n in range(_POINTS + 1)] for f, step in zip(functions, self._step, strict=True)
        ]
        self.table = np.array(rows)
        self._starts = (_POINTS + 1) * np.arange(len(ends))

    def __call__(self, x: Values) -> tuple[Values, Values]:
        """Values and slopes."""
        position = x / self._step
        cell = np.clip(np.nan_to_num(position), 0, _POINTS - 1).astype(int)
        left = self.table.take(self._starts + cell)
        rise = self.table.take(self._starts + cell + 1) - left
        return left + (position - cell) * rise, rise / self._step


class SteadyModel:
    def __init__(self, layout: Layout, given: Given) -> None:
        self.layout, self.given = layout, given
        pumps = [replace(pump, head_factor=1.0, efficiency_factor=1.0) for pump in layout.pumps.values()]
        ends = [1.5 * pump.curve.zero_head_flow for pump in pumps]
        self.bep_flow = np.array([pump.curve.bep_flow for pump in pumps])
        self.bep_head = np.array([pump.curve.bep_head for pump in pumps])
        self._most_flow = max(ends)
        self._head = _Sampled([pump.curve.head for pump in pumps], ends)
        # Left of a drooping curve's peak a pump is unstable; level, it has one flow for each lift.
        self._head.table = np.maximum.accumulate(self._head.table[:, ::-1], axis=1)[:, ::-1].copy()
        self._branch = _Sampled([pump.branch.loss for pump in pumps], ends)
        self._shaft = [_Sampled([_shaft_at(pump, speed) for pump in pumps], ends) for speed in _SPEEDS]
        self._motor = _Sampled([p.motor.electrical_power for p in pumps], [3 * p.motor.rating for p in pumps])
        self._losses = _Sampled([self._clean_main, self._beyond_main], [sum(ends)] * 2)

    def losses(self, flow: Values, friction: float) -> tuple[Values, Values]:
        """The header's head above the readings' `outlet`, and its slope."""
        losses, slopes = self._losses(np.column_stack([flow, flow]))
        return losses @ [friction, 1.0], slopes @ [friction, 1.0]

    def predict(
        self, factors: Factors, readings: Readings, shares: Values | None = None, guess: Values | None = None
    ) -> Prediction:
        """`shares` of the row for which each pump ran; `guess` is a prediction's flows for nearby factors."""
        shares = (readings.speed > 0).astype(float) if shares is None else shares
        speed = np.where(shares > 0, readings.speed, 1.0)
        if self.layout.series:
            total, lift = self._in_series(factors, readings, speed, shares)
            flow = total[:, None] * (shares > 0)
        else:
            flow, lift = self._in_parallel(factors, readings, speed, shares, guess)
            total = (flow * shares).sum(axis=1)
        return Prediction(flow * shares, self._power(factors, flow, speed) * shares, total, lift)

    def _lifts(self, factors: Factors, flow: Values, speed: Values) -> tuple[Values, Values]:
        head, slope = self._head(flow / speed)
        loss, growth = self._branch(flow)
        return factors.head * speed**2 * head - loss, factors.head * speed * slope - growth

    def _in_parallel(
        self, factors: Factors, readings: Readings, speed: Values, shares: Values, guess: Values | None
    ) -> tuple[Values, Values]:
        """Newton's method on every pump's flow and the common lift together."""
        flow = (self.bep_flow * speed if guess is None else guess) * (shares > 0)
        pumped, lift = readings.pumped(series=False), readings.header - readings.suction
        for turn in range(40):
            own, slope = self._lifts(factors, flow, speed)
            # Flow gained for each metre less of lift. A level curve is given some slope, to step on.
            give = (shares > 0) / np.maximum(-slope, 0.01 * self.bep_head / self.bep_flow)
            total = (flow * shares).sum(axis=1)
            if self.given is not Given.HEADER:
                open_ = give * shares * np.where((flow > 0) | (own > lift[:, None]) | (turn == 0), 1, 1e-6)
                offered, giving = total + (open_ * own).sum(axis=1), open_.sum(axis=1)
                if self.given is Given.FLOW:
                    lift = (offered - pumped) / np.maximum(giving, 1e-30) * (giving > 0)
                else:
                    loss, growth = self.losses(total, factors.friction)
                    needed = readings.outlet + loss - readings.suction
                    lift = (needed + growth * (offered - total)) / (1 + growth * giving)
            change = np.maximum(give * (own - lift[:, None]), -flow)
            # No pump moves more than half its BEP flow in a turn, and the rest keep in step with it.
            largest = (abs(change) / self.bep_flow).max(axis=1, keepdims=True)
            flow = flow + change / np.maximum(1, 2 * largest)
            if not (largest > 1e-6).any():
                break
        return flow, lift

    def _in_series(
        self, factors: Factors, readings: Readings, speed: Values, shares: Values
    ) -> tuple[Values, Values]:
        def lift_at(flow: Values) -> Values:
            lifts, _ = self._lifts(factors, flow[:, None] * np.ones_like(speed), speed)
            total: Values = (np.maximum(lifts, 0) * shares).sum(axis=1)
            return total

        flow = readings.pumped(series=True)
        if self.given is not Given.FLOW:
            flow = np.full(len(readings), self._most_flow / 2)
            for halving in range(2, 36):
                header = readings.header
                if self.given is Given.PIPES:
                    header = readings.outlet + self.losses(flow, factors.friction)[0]
                flow = (
                    flow + np.sign(lift_at(flow) + readings.suction - header) * self._most_flow / 2**halving
                )
        return flow, lift_at(flow)

    def _power(self, factors: Factors, flow: Values, speed: Values) -> Values:
        shaft = np.zeros_like(flow)
        held = np.clip(speed, _SPEEDS[0], _SPEEDS[-1])
        for at, table in zip(_SPEEDS, self._shaft, strict=True):
            nearness = np.maximum(1 - abs(held - at) / (_SPEEDS[1] - _SPEEDS[0]), 0)
            if nearness.any():
                shaft += nearness * table(flow / speed)[0]
        return self._motor(shaft * speed**3 * factors.head / factors.efficiency)[0]

    def _clean_main(self, flow: float) -> float:
        return self.layout.main.loss(flow) / self.layout.station.friction_factor

    def _beyond_main(self, flow: float) -> float:
        layout = self.layout
        if layout.outfalls:
            return max(end.elevation + end.pipes.loss(flow * end.share) for end in layout.outfalls.values())
        return 0.0 if layout.customers_set_flow else layout.friction(flow) - layout.main.loss(flow)


def _shaft_at(pump: Pump, speed: float) -> Callable[[float], float]:
    """Shaft power against flow, both taken back to rated speed."""
    return lambda flow: pump.shaft_power(flow * speed, speed) / speed**3
