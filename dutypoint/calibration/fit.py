"""The factors that best explain steady running, and how well the record fixes each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dutypoint.calibration.history import Mask, Readings, Values
from dutypoint.calibration.model import Factors, Given, Prediction, SteadyModel

LEAST_ROWS = 8  # of a pump's steady running, for it to be fitted
PUMP_DOUBT, FRICTION_DOUBT = 0.04, 0.25  # a standard error past which a factor is not determined
_MOST_ROWS = 250  # for each pump; more would only repeat them
_INDEPENDENT = 25  # the most that a signal's rows count for: a meter's own error does not average out
_BEST_METER = 0.005
_HUBER = 2.0  # standard deviations, past which a row's pull grows no more
_STEP = 1e-4
_SETTLED = 2e-4  # a move too small to show in a factor's three decimals
_CONFUSED = 0.45  # the correlation from which two factors are named as hard to tell apart


@dataclass(frozen=True)
class Fit:
    factors: Factors
    fitted: Mask  # in the order of Factors.vector; the others keep the station file's value
    errors: Values  # standard errors, for the held factors as they were before being held
    rivals: list[int | None]  # the factor that each is most easily mistaken for
    at_bound: Mask


def residuals(model: SteadyModel, factors: Factors, readings: Readings, predicted: Prediction) -> Values:
    """Shares by which the model is over, a column for each signal; NaN where nothing was recorded.

    Each pump's flow and power come first, then the station's flow, power, header head and friction.
    """
    running = readings.speed > 0
    head = model.bep_head.sum() if model.layout.series else model.bep_head.mean()
    header = readings.suction + predicted.lift
    delivered = np.where(
        np.isnan(readings.station_flow), readings.pumped(model.layout.series), readings.station_flow
    )
    downstream = readings.outlet + model.losses(delivered, factors.friction)[0]
    own_meters = ~(running & np.isnan(readings.flow)).any(axis=1)
    return np.column_stack(
        [
            _over(predicted.flow, np.where(running, readings.flow, np.nan)),
            _over(predicted.power, np.where(running, readings.power, np.nan)),
            _over(predicted.total_flow, np.where(own_meters, np.nan, readings.station_flow)),
            _over(predicted.power.sum(axis=1), readings.station_power),
            (header - readings.header) / head,
            (downstream - np.where(np.isnan(readings.header), header, readings.header))
            / head
            * (1 if model.given is Given.FLOW else np.nan),
        ]
    )


def fit(model: SteadyModel, steady: Readings, progress: Callable[[float], None]) -> Fit:
    """Frees every factor that the rows bear on, then holds those that they turn out not to fix."""
    start = Factors.of(model.layout).vector
    ran = (steady.speed > 0).sum(axis=0) >= LEAST_ROWS
    problem, count = _Problem(model, _sample(steady), start), len(ran)
    free = np.concatenate([ran, ran, [True]])
    doubt = np.append(np.full(2 * count, PUMP_DOUBT), FRICTION_DOUBT * start[-1])
    errors = np.full(len(start), np.inf)
    rivals: list[int | None] = [None] * len(start)
    for turn in range(3):
        vector, information = problem.solve(free)
        progress((turn + 1) / 3)
        covariance = np.linalg.inv(information + np.diag(1e-4 / doubt**2))
        for n in np.flatnonzero(free):
            errors[n], rivals[n] = np.sqrt(covariance[n, n]), _rival(covariance, int(n))
        unsure = free & (errors > doubt)
        hold = unsure & (np.diag(information) < 1 / doubt**2)  # unsure even if all else were known
        if unsure[-1]:  # friction gives way first, which may settle the heads
            hold[-1] = True
        else:
            hold[:count] |= unsure[:count] & (_beyond_power(information) < 1 / PUMP_DOUBT**2)
        if turn == 2 or not hold.any():
            break
        free = free & ~hold
    at_bound = free & ((vector <= problem.low) | (vector >= problem.high))
    return Fit(Factors.from_vector(np.where(free, vector.round(3), start)), free, errors, rivals, at_bound)


def _over(predicted: Values, recorded: Values) -> Values:
    return predicted / np.where(recorded > 0, recorded, np.nan) - 1


def _sample(steady: Readings) -> Readings:
    """Evenly through each pump's running, so that a standby counts too."""
    runs = (np.flatnonzero(running) for running in (steady.speed > 0).T)
    return steady[np.unique(np.concatenate([rows[:: 1 + len(rows) // (_MOST_ROWS + 1)] for rows in runs]))]


def _beyond_power(information: Values) -> Values:
    """What is known of each pump's head that a change in its efficiency could not explain as well."""
    count = len(information) // 2
    head, efficiency = np.diag(information)[:-1].reshape(2, count)
    known: Values = head - np.diag(information, count)[:count] ** 2 / np.maximum(efficiency, 1e-9)
    return known


def _rival(covariance: Values, n: int) -> int | None:
    likeness = abs(covariance[n]) / np.sqrt(covariance[n, n] * np.diag(covariance))
    count = len(covariance) // 2
    likeness[[n, (n + count) % (2 * count) if n < 2 * count else n]] = 0  # a pump's own two go together
    return int(likeness.argmax()) if likeness.max() > _CONFUSED else None


class _Problem:
    """Gauss-Newton with Huber's weights, and a weak pull to the file's values that settles ties."""

    def __init__(self, model: SteadyModel, readings: Readings, start: Values) -> None:
        self._model, self._readings, self._start = model, readings, start
        pumps = np.ones(len(start) - 1)
        self.low, self.high = np.append(0.5 * pumps, 0.1), np.append(1.5 * pumps, 10)  # as the file allows
        self._pull = 1 / np.append(0.2 * pumps, start[-1]) ** 2

    def solve(self, free: Mask) -> tuple[Values, Values]:
        """The factors, and the information that the rows hold about them."""
        vector = self._start
        misses, flows = self._misses(vector, None)
        for _ in range(30):
            weights = _weights(misses)
            slopes = np.zeros((misses.size, len(vector)))
            for n in np.flatnonzero(free):
                nudged, _ = self._misses(vector + _STEP * (np.arange(len(vector)) == n), flows)
                slopes[:, n] = np.nan_to_num((nudged - misses) / _STEP * weights).ravel()
            information = slopes.T @ slopes
            gradient = slopes.T @ np.nan_to_num(misses * weights).ravel() + self._pull * (
                vector - self._start
            )
            moving = free & ~np.where(gradient > 0, vector <= self.low, vector >= self.high)
            step = np.zeros_like(vector)
            step[moving] = -np.linalg.solve(
                (information + np.diag(self._pull))[moving][:, moving], gradient[moving]
            )
            cost, before = self._cost(vector, misses, weights), vector
            for share in 0.5 ** np.arange(8):
                trial = np.clip(vector + share * step, self.low, self.high)
                tried, tried_flows = self._misses(trial, flows)
                if self._cost(trial, tried, weights) < cost:
                    vector, misses, flows = trial, tried, tried_flows
                    break
            if abs(vector - before).max() < _SETTLED:
                break
        return vector, information

    def _misses(self, vector: Values, guess: Values | None) -> tuple[Values, Values]:
        factors = Factors.from_vector(vector)
        predicted = self._model.predict(factors, self._readings, guess=guess)
        over = np.maximum(residuals(self._model, factors, self._readings, predicted), -1)
        return over / (1 + over / 2), predicted.flow  # so that twice the record weighs as much as half of it

    def _cost(self, vector: Values, misses: Values, weights: Values) -> float:
        return float(np.nansum((misses * weights) ** 2) + self._pull @ (vector - self._start) ** 2)


def _weights(misses: Values) -> Values:
    """Each signal by its own scatter, and by how few of its rows are independent."""
    weights = np.zeros_like(misses)
    for signal, column in enumerate(misses.T):
        known = column[~np.isnan(column)]
        if len(known) >= 2:
            scatter = max(1.4826 * float(np.median(abs(known))), _BEST_METER)
            counted = min(_INDEPENDENT / len(known), 0.25)
            outlying = np.maximum(abs(np.nan_to_num(column)) / (_HUBER * scatter), 1)
            weights[:, signal] = np.sqrt(counted / outlying) / scatter
    return weights
