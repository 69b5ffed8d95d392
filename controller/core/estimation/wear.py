"""Turns the calibration into the plant model that control goes by, and judges each pump's wear."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.estimation.calibration import AREA, FRICTION, STATIC, UPPER_AREA, Calibration
from controller.core.fingerprint import refuse_if_changed
from controller.core.memory import number
from controller.core.records import PlantModel, Wear
from controller.core.stage import Configuration
from controller.hydraulics.pump import Pump
from controller.hydraulics.storage import Storage


class WearTracker:
    def __init__(self, config: Configuration, calibration: Calibration) -> None:
        self._config, self._calibration = config, calibration
        self._used = calibration.filter.state.copy()  # moves only in steps, as each makes staging look again
        self._baselines: list[tuple[float, float, float] | None] = [None] * len(config.names)
        self._metered = bool(config.limits.of("station_flow"))
        self._sound_at = [0] * len(
            config.names
        )  # its count of samples when it last looked as it did at first
        self._file_changed = False
        self.replaced: list[int] = []  # pumps whose stored wear was of another curve
        self._file_stands = True  # drawdown alone is too coarse to improve on a file that is nearly right

    def model(self, old: PlantModel | None, speed_ranges: list[tuple[float, float]]) -> PlantModel:
        config, state, used = self._config, self._calibration.filter.state, self._used
        area = used[AREA], used[UPPER_AREA]
        by_drawdown = (
            config.storage is not None and not self._metered and not config.limits.customers_set_flow
        )
        self._file_stands = self._file_stands and by_drawdown and self._calibration.is_near_file()
        for k, value in enumerate(() if self._file_stands else state):
            if abs(value - used[k]) > tuning.MODEL_STEP / 2:
                used[k] = value
        pumps = []
        for i, catalogue in enumerate(config.catalogue):
            head, efficiency = (
                self._rounded(2 * i, catalogue.head_factor),
                self._rounded(2 * i + 1, catalogue.efficiency_factor),
            )
            pump, (low, high) = old.pumps[i] if old else catalogue, speed_ranges[i]
            if (head, efficiency, low, high) != (
                pump.head_factor,
                pump.efficiency_factor,
                pump.min_speed,
                pump.max_speed,
            ):
                pump = replace(
                    catalogue, head_factor=head, efficiency_factor=efficiency, min_speed=low, max_speed=high
                )
            pumps.append(pump)
        proved = self._file_stands and max(self._calibration.samples) >= tuning.KNOWN_SAMPLES
        return PlantModel(
            tuple(pumps),
            tuple(self._wear(i, by_drawdown, old) for i in range(len(pumps))),
            old.ramps if old else tuple(pump.ramp for pump in config.limits.pumps),
            old.storage if old and area == (used[AREA], used[UPPER_AREA]) else self._storage(),
            math.exp(used[FRICTION]),
            used[STATIC] * self._calibration.lift_scale,
            self._calibration.flow_deviation() if by_drawdown and not proved else 0.0,
            old.lag if old else 0.0,
            old.shift if old else 0.0,
        )

    def save(self) -> Memory:
        kalman, calibration = self._calibration.filter, self._calibration
        kept: Memory = {"friction": round(math.exp(kalman.state[FRICTION]), 3)}
        for i, pump in enumerate(self._config.catalogue):
            kept[f"wear/{pump.name}"] = {
                "factors": kalman.state[2 * i : 2 * i + 2],
                "variances": [kalman.covariance[k][k] for k in (2 * i, 2 * i + 1)],
                "file": _fingerprint(pump),
                "model": self._config.fingerprints[pump.name],
                "samples": min(calibration.samples[i], tuning.WEAR_SAMPLES),
                "baseline": self._baselines[i] and list(self._baselines[i] or ()),
            }
        if any(calibration.samples):
            rows = [row[: k + 1] for k, row in enumerate(kalman.covariance)]
            kept["plant"] = {
                "factors": kalman.state[STATIC:],
                "covariance": rows,
                "file": self._fingerprint(),
                "models": list(self._config.fingerprints.values()),
            }
        return kept

    def restore_wear(self, name: str, entry: Any, now: float) -> None:
        i, kalman = self._config.index(name), self._calibration.filter
        self._check_model(entry.get("model"), name)
        if "model" not in entry and entry["file"] != _fingerprint(self._config.catalogue[i]):
            self._forget_friction()
            self.replaced.append(i)
            raise ValueError("the pump has been changed in the station file")
        for k in (2 * i, 2 * i + 1):
            kalman.set(k, number(entry["factors"][k % 2], 0.0, 2.0))
            variance = number(entry["variances"][k % 2], 0.0, 1.0)
            if variance != kalman.covariance[k][k]:
                for j, row in enumerate(kalman.covariance):
                    row[k] = kalman.covariance[k][j] = variance * (j == k)
        self._calibration.samples[i] = int(number(entry.get("samples", tuning.WEAR_SAMPLES)))
        if baseline := entry.get("baseline"):
            self._baselines[i] = number(baseline[0]), number(baseline[1]), number(baseline[2])

    def restore_friction(self, name: str, entry: Any, now: float) -> None:
        if not self._file_changed:
            self._calibration.filter.set(FRICTION, math.log(number(entry, tuning.TINY, tuning.MOST_FRICTION)))

    def _forget_friction(self) -> None:
        """It is a factor on the file's friction, and a changed file may hold that factor already."""
        self._file_changed = True
        self._calibration.filter.set(FRICTION, 0.0)

    def _check_model(self, stored: Any, name: str) -> None:
        try:
            refuse_if_changed(stored, self._config.fingerprints[name], name)
        except ValueError:
            self._forget_friction()
            raise

    def restore_plant(self, name: str, entry: Any, now: float) -> None:
        kalman = self._calibration.filter
        if entry["file"] != self._fingerprint():
            self._forget_friction()
            raise ValueError("the station has been changed in its file")
        for name, model in zip(self._config.names, entry.get("models", ()), strict=False):
            self._check_model(model, name)
        rows = [[number(value, -1.0, 1.0) for value in row] for row in entry["covariance"]]
        size = range(len(kalman.state))
        kalman.covariance = [[rows[max(i, j)][min(i, j)] for j in size] for i in size]
        for k, value in zip((STATIC, FRICTION, AREA, UPPER_AREA), entry["factors"], strict=True):
            kalman.set(k, number(value, -tuning.ABSURD))

    def _rounded(self, k: int, given: float) -> float:
        """Pumps of one kind that hardly differ are given one factor, so that they share load evenly."""
        used, kinds = self._used, self._config.kinds
        alike = [
            used[j]
            for j in range(k % 2, 2 * len(kinds), 2)
            if kinds[j // 2] == kinds[k // 2] and abs(used[j] - used[k]) < tuning.MODEL_STEP
        ]
        mean = sum(alike) / len(alike)
        return given if abs(mean - given) < tuning.MODEL_STEP / 2 else mean

    def _wear(self, i: int, by_drawdown: bool, old: PlantModel | None) -> Wear:
        calibration, kalman = self._calibration, self._calibration.filter
        head, efficiency = kalman.state[2 * i : 2 * i + 2]
        deviation, samples = math.sqrt(kalman.variance({2 * i: 1.0})), calibration.samples
        few = tuning.KNOWN_SAMPLES
        known = deviation < tuning.KNOWN_DEVIATION or (samples[i] >= few and not self._config.measures_lift)
        # A guessed curve makes equal pumps look unequal until both have run at the same duties.
        quick = by_drawdown and not self._config.catalogue[i].curve.estimated
        heard = [count >= (few if quick else tuning.WEAR_SAMPLES) for count in samples]
        if not (known and samples[i] >= few):
            return Wear(head, efficiency, deviation, known)
        flow = calibration.drawdown(kalman.state, i) if by_drawdown else 1.0
        first = self._baselines[i] = self._baselines[i] or (head, efficiency, flow)
        # Each verdict has a dead-band, so that it does not come and go.
        slack = tuning.WEAR_DEAD_BAND * bool(old and (old.wear[i].worse or old.wear[i].declined))
        declined = (
            head + deviation < (tuning.DECLINED + slack) * first[0]
            or efficiency + deviation < (tuning.DECLINED + slack) * first[1]
        )
        declined |= flow < (tuning.DECLINED_FLOW + slack) * first[2]
        if not declined:
            self._sound_at[i] = samples[i]
        elif not (self._metered and self._config.limits.of("header_pressure")):
            # A main that is shared, or whose losses move, looks the same for a while.
            declined = samples[i] - self._sound_at[i] >= tuning.WEAR_SAMPLES and min(head, efficiency) < 1
        twins = [
            j
            for j, kind in enumerate(self._config.kinds)
            if kind == self._config.kinds[i] and j != i and samples[j] >= few
        ]
        worse = heard[i] and any(self._is_worse(i, j, slack) for j in twins)
        return Wear(head, efficiency, deviation, known, worse, declined)

    def _is_worse(self, i: int, j: int, slack: float) -> bool:
        """Two drives' power readings may differ by several percent, so efficiency alone says little."""
        kalman, (one, other) = (
            self._calibration.filter,
            (self._config.catalogue[i], self._config.catalogue[j]),
        )
        given = other.head_factor - one.head_factor, other.efficiency_factor - one.efficiency_factor
        head, efficiency = (
            kalman.state[2 * j + k]
            - kalman.state[2 * i + k]
            - given[k]
            + slack
            - math.sqrt(kalman.variance({2 * j + k: 1.0, 2 * i + k: -1.0}))
            for k in (0, 1)
        )
        much = tuning.MUCH_WORSE
        return (
            head > much or (head > much / 2 and efficiency > much) or efficiency > tuning.MUCH_LESS_EFFICIENT
        )

    def _storage(self) -> Storage | None:
        given = self._config.storage
        if given is None or not (self._used[AREA] or self._used[UPPER_AREA]):
            return given
        count = tuning.STORAGE_ROWS
        levels, volumes = [self._config.limits.overflow * k / count for k in range(count + 1)], [0.0]
        for low, high in pairwise(levels):
            factor = self._calibration.area_factor(self._used, (low + high) / 2)
            volumes.append(volumes[-1] + factor * (given.volume(high) - given.volume(low)))
        return Storage(levels, volumes)

    def _fingerprint(self) -> list[float]:
        layout, storage = self._config.layout, self._config.storage
        sizes = (
            layout.outlet_head(),
            layout.friction(self._config.smallest_flow),
            storage.volume(1.0) if storage else 0.0,
        )
        return [x for pump in self._config.catalogue for x in _fingerprint(pump)] + [
            round(x, 6) for x in sizes
        ]


def _fingerprint(pump: Pump) -> list[float]:
    return [
        round(x, 6)
        for x in (pump.curve.bep_flow, pump.curve.bep_head, pump.head_factor, pump.efficiency_factor)
    ]
