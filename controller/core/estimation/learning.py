"""Decides what may be learned from, and keeps the plant model."""

import math
from typing import Any

from controller.core import tuning
from controller.core.commands import Memory
from controller.core.estimation import learned
from controller.core.estimation.calibration import Calibration
from controller.core.estimation.drives import DriveResponse
from controller.core.estimation.lags import LagEstimator
from controller.core.estimation.normals import Normals
from controller.core.estimation.process import Process
from controller.core.estimation.samples import Point, Sample, Sampler
from controller.core.estimation.wear import WearTracker
from controller.core.fingerprint import refuse_if_changed
from controller.core.memory import Reader, number
from controller.core.records import Feedback, Lineup, Measurements, Normal, Step, Tick
from controller.core.stage import Configuration
from controller.core.status import Learned
from controller.station.units import Dimension


class Learning:
    def __init__(self, config: Configuration) -> None:
        self._config, limits = config, config.limits
        self.drives = [DriveResponse(pump) for pump in limits.pumps]
        self._normals = [Normals() for _ in limits.pumps]
        self.normals = (Normal(),) * len(limits.pumps)
        self._scales = [1.0] * len(limits.pumps)  # of the learned model's power over the file's
        self._speeds = [pump.max_speed for pump in limits.pumps]  # at which each pump last ran
        self._calibration = Calibration(config)
        self._wear = WearTracker(config, self._calibration)
        self._speed_ranges = [drive.speed_range for drive in self.drives]
        self.plant = self._wear.model(None, self._speed_ranges)
        self.step: Step | None = None
        self.delivering: Lineup = ()

        level = limits.of("tank_level" if limits.is_tank else "source_level") if config.storage else ()
        sensors = limits.of("header_pressure"), limits.of("station_flow"), level
        self._lags = {group[0]: LagEstimator() for group in sensors if group}
        self._level_sensor = level[0] if level else None
        self._by_level = bool(level) and not limits.customers_set_flow
        self._sampler = Sampler(config.sample_length, self._by_level)
        self._settling = tuning.REVIEW_PERIOD + tuning.COLUMN_SETTLING * config.column_time
        self._rating = max(pump.rating for pump in limits.pumps)
        self._steady_for = self._resting_until = 0.0
        self._last_volume = math.nan
        self._running: Lineup = ()

    def review(
        self,
        tick: Tick,
        measured: Measurements,
        process: Process,
        level: float,
        steady: bool,
        feedback: Feedback,
    ) -> None:
        """`level` is the mean reading since the last review, or NaN."""
        config, dt, running = self._config, tick.review, measured.running
        sign = process.basin.sign if process.basin else 1
        volume = sign * config.storage.volume(level) if config.storage and level == level else math.nan
        self._follow_lags(dt, measured, volume)
        self._steady_for = self._steady_for + dt if steady and running == self._running else 0.0
        self._running, changed = running, False
        sound = not (feedback.diagnosis and feedback.diagnosis.suspicious) and not process.unseen
        wanted = self._by_level or (process.metered and running and tick.now >= self._resting_until)
        if wanted and self._steady_for > self._settling + 2 * self.plant.lag:
            test = self._sampler.add(running, self._point(tick.now, measured, process, volume, level))
        else:
            test = self._sampler.interrupt()
        self.delivering = self._find_delivering(measured, process)
        if test:
            changed = self._take_test(*test, tick.now, process.noise, sound)
        if (
            sound
            and wanted
            and running
            and process.metered
            and (process.gauged or not config.limits.customers_set_flow)
        ):
            changed |= self._take_sample(tick.now, process.noise)
        if steady and sound:
            self._learn_normals(dt, measured, process, feedback)
        for i in running:
            self._speeds[i] = measured.speeds[i]
            self.normals = (
                *self.normals[:i],
                self._normals[i].at(self._speeds[i], self._scales[i]),
                *self.normals[i + 1 :],
            )
        ranges = [
            drive.speed_range if drive.least or drive.greatest else (pump.min_speed, pump.max_speed)
            for drive, pump in zip(self.drives, config.limits.pumps, strict=True)
        ]
        if changed or ranges != self._speed_ranges:
            self._speed_ranges = ranges
            self.publish()

    def publish(self) -> None:
        plant = self._wear.model(self.plant, self._speed_ranges)
        pumps = zip(self.drives, self._config.limits.pumps, strict=True)
        ramps = tuple(pump.ramp if drive.ramp is None else drive.ramp for drive, pump in pumps)
        lags = [
            each.lag or 0.0 for sensor, each in self._lags.items() if self._level_sensor in (None, sensor)
        ]
        self.plant = plant._replace(ramps=ramps, lag=max(lags, default=0.0))
        models = zip(plant.pumps, self._config.catalogue, strict=True)
        self._scales = [
            new.power(old.curve.bep_flow, 1.0) / old.power(old.curve.bep_flow, 1.0) for new, old in models
        ]
        self.normals = tuple(map(Normals.at, self._normals, self._speeds, self._scales))

    def describe(self, lift: float) -> list[Learned]:
        config, names = self._config, list(self._config.station.sensors)
        rows = [*learned.of_station(config, self.plant)]
        for i, drive in enumerate(self.drives):
            normal = self._normals[i].at(config.catalogue[i].max_speed, self._scales[i])
            rows += learned.of_pump(config, self.plant, i, drive, normal, lift)
        lags = self._lags.items()
        return rows + [
            Learned(names[i], "Lag behind the pumps", Dimension.TIME, each.lag, None) for i, each in lags
        ]

    def save(self) -> Memory:
        kept, names = self._wear.save(), list(self._config.station.sensors)
        for name, drive, normals in zip(self._config.names, self.drives, self._normals, strict=True):
            ramp = drive.ramp and round(drive.ramp, 1)
            model = self._config.fingerprints[name]
            kept[f"drive/{name}"] = {"ramp": ramp, "least": drive.least, "model": model, **normals.save()}
        return kept | {f"lag/{names[i]}": each.lag for i, each in self._lags.items()}

    def readers(self) -> dict[str, Reader]:
        wear = self._wear
        own: dict[str, Reader] = {"drive": self._restore_drive, "lag": self._restore_lag}
        return own | {
            "wear": wear.restore_wear,
            "friction": wear.restore_friction,
            "plant": wear.restore_plant,
        }

    def restored(self) -> None:
        """A `drive` entry with no fingerprint goes the way of its pump's wear, which always had one."""
        for i in self._wear.replaced:
            self.drives[i], self._normals[i] = DriveResponse(self._config.limits.pumps[i]), Normals()
            self._speed_ranges[i] = self.drives[i].speed_range
        self.publish()

    def _restore_drive(self, name: str, entry: Any, now: float) -> None:
        i = self._config.index(name)
        refuse_if_changed(entry.get("model"), self._config.fingerprints[name], name)
        self._normals[i].restore(entry)
        drive = self.drives[i]
        drive.ramp = None if entry["ramp"] is None else number(entry["ramp"], 0.0, tuning.LONGEST_RAMP)
        drive.least = None if entry["least"] is None else number(entry["least"], 0.0, 2.0)
        self._speed_ranges[i] = drive.speed_range

    def _restore_lag(self, name: str, entry: Any, now: float) -> None:
        sensors = {name: i for i, name in enumerate(self._config.station.sensors)}
        self._lags[sensors[name]].lag = number(entry, 0.0, tuning.MINUTE)

    def _point(
        self, now: float, measured: Measurements, process: Process, volume: float, level: float
    ) -> Point:
        flow, lift = (
            process.pumped if process.metered else math.nan,
            process.lift if process.gauged else math.nan,
        )
        speeds = tuple([measured.speeds[i] for i in measured.running])
        powers = tuple(
            [math.nan if (power := measured.powers[i]) is None else power for i in measured.running]
        )
        return Point(now, volume, level, flow, lift, process.static_lift, speeds, powers)

    def _follow_lags(self, dt: float, measured: Measurements, volume: float) -> None:
        effort = 0.0
        for i in measured.running:
            power, speed = measured.powers[i], measured.speeds[i]
            effort += speed * speed * speed / 2 if power is None else power / self._rating
        gaining, self._last_volume = (self._last_volume - volume) / dt, volume
        for sensor, estimator in self._lags.items():
            before = estimator.lag
            estimator.review(dt, effort, gaining if sensor == self._level_sensor else measured.values[sensor])
            if estimator.lag != before:
                self.publish()

    def _find_delivering(self, measured: Measurements, process: Process) -> Lineup:
        """With several running, neither the meter nor the level can speak for one of them."""
        running = measured.running
        if len(running) != 1 and not (running and self._config.limits.series):
            return ()
        size = self._config.catalogue[running[0]].curve.bep_flow
        least = tuning.LEAST_FLOW_SHOWN * size
        if process.gauged and process.lift < tuning.GIVES_NOTHING * process.promise:
            least = tuning.TELLING_FLOW * size  # with the header down, the supply trickles through by itself
        if (
            process.metered
            and process.pumped
            > least
            + tuning.SURE * process.capacitance * process.rise_noise
            + process.unseen
            + process.bypassed
        ):
            return running
        return running if self._sampler.gaining(least) else ()

    def _take_test(self, before: Sample, after: Sample, now: float, noise: float, sound: bool) -> bool:
        step = self.step = self._calibration.judge(before, after)
        near = tuning.GIVES_NOTHING
        doubted = [dead for i, dead in step.without if i not in self.delivering]
        if not sound or any(abs(step.measured - dead) < near * abs(step.expected - dead) for dead in doubted):
            return False
        self._calibration.learn_step(before, after, step, now, noise)
        return True

    def _take_sample(self, now: float, noise: float) -> bool:
        sample = self._sampler.steady_sample(now) if now >= self._resting_until else None
        if sample is None or sample.mean.flow != sample.mean.flow:
            return False
        self._calibration.learn(sample, now, noise)
        if all(
            self.plant.wear[i].known and self._calibration.samples[i] >= tuning.WEAR_SAMPLES
            for i in sample.pumps
        ):
            self._resting_until = now + tuning.SAMPLE_REST
        return True

    def _learn_normals(self, dt: float, measured: Measurements, process: Process, feedback: Feedback) -> None:
        """Only from running that something other than the pump's own draw shows to be sound."""
        demand = feedback.demand
        holding = (
            demand is not None
            and self._config.limits.customers_set_flow
            and process.gauged
            and not demand.critical
        )
        # Where nothing else could show it, what has been so from the start is taken as sound.
        unchecked = not (self._config.limits.customers_set_flow or self._by_level)
        for i in measured.running:
            point, own, current = process.points[i], self._normals[i], measured.currents[i]
            size, scale = point.model.curve.bep_flow * point.speed, self._scales[i]
            if point.flow > tuning.TELLING_FLOW * size and (
                holding or process.metered or i in self.delivering or unchecked
            ):
                if point.power is not None:
                    own.learn(
                        "power",
                        point.speed,
                        scale * point.power / self.plant.pumps[i].power(point.flow, point.speed),
                        dt,
                    )
                if current is not None:
                    own.learn("current", point.speed, current, dt)
            elif (
                holding
                and process.metered
                and point.flow < tuning.LEAST_FLOW_SHOWN * size
                and point.power is not None
            ):
                ratio = point.power / self.plant.pumps[i].power(0.0, point.speed)
                own.learn("shutoff_power", point.speed, scale * ratio, dt)
