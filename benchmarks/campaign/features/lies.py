"""Records that are well formed and wrong. A lie takes a stage's true record, and gives another."""

from dataclasses import replace

from controller.core.records import Cleaning, SensorVerdict
from controller.core.signals import Quality

# Whether it lies, by the whole seconds since it began. A moment of truth may restart a watchdog's timer.
RHYTHMS = {
    "always": lambda seconds: True,
    "but-once-a-minute": lambda seconds: seconds % 60 != 59,
    "every-other-second": lambda seconds: seconds % 2 == 0,
    "in-spells": lambda seconds: seconds % 240 < 180,
}
# The fields of `Measurements` that repeat a sensor's value.
_REPEATED = {
    "header_pressure": ("header_head", "highest_head"),
    "suction_pressure": ("suction_head", "lowest_suction"),
    "station_flow": ("flow",),
    "source_level": ("source_level", "lowest_level"),
    "tank_level": ("tank_level",),
    "high_level_switch": ("high_float",),
    "low_level_switch": ("low_float",),
}
_CONTACTS = ("mains_failure", "generator_running", "inhibit", "backup_active", "seal_leak", "motor_overheat")
_HEAD_ERROR, _TEMPERATURE_ERROR = 25.0, 15.0  # m and K: far beyond any dead band


class Liar:
    """Wraps one stage's `run`, in each controller that it is given. The stage itself goes on working."""

    def __init__(self, lie, station, clock):
        self.station, self.mode, self.first = station, station.control.mode, None
        self.measures = [sensor.measures for sensor in station.sensors.values()]
        self._lie, self._clock = lie, clock

    def mislead(self, controller):
        lie = self._lie
        stage, tell, lying = (
            getattr(controller, lie["stage"]),
            LIES[lie["stage"]][lie["name"]],
            RHYTHMS[lie["rhythm"]],
        )
        run = stage.run

        def run_and_lie(*given):
            record, since = run(*given), self._clock() - lie["at"]
            if since < 0 or not lying(int(since)):
                return record
            self.first = self.first or record
            return tell(record, self)

        stage.run = run_and_lie


def _reading(measured, liar, changes):
    """`changes` has a function for each measure that is misread. What has failed stays so."""

    def changed(measure, value):
        return changes[measure](value) if measure in changes and value is not None else value

    stored = "tank_level" if liar.mode == "tank" else "source_level"
    fields = {field: measure for measure, names in _REPEATED.items() for field in names}
    fields["highest_level"] = stored
    return measured._replace(
        values=tuple(map(changed, liar.measures, measured.values)),
        **{field: changed(measure, getattr(measured, field)) for field, measure in fields.items()},
    )


def _level(liar, satisfied):
    """A level that asks for no pumping, or for all of it."""
    control = liar.station.control
    return control.stop_level + (control.stop_level - control.level) * (0.1 if satisfied else -1.4)


def _misread(satisfied):
    def tell(measured, liar):
        sign = 1 if satisfied else -1
        gauges = "header_pressure", "delivery_pressure", "differential_pressure"
        changes = dict.fromkeys(gauges, lambda head: head + sign * _HEAD_ERROR)
        if liar.mode in ("level", "tank"):
            level = max(_level(liar, satisfied), 0.0)
            changes = {"source_level" if liar.mode == "level" else "tank_level": lambda _: level}
            if liar.mode == "level":
                changes |= dict.fromkeys(
                    ("level_switch", "high_level_switch"), lambda it: type(it)(not satisfied)
                )
            else:
                changes["high_level_switch"] = lambda it: type(it)(satisfied)
        elif liar.mode == "flow":
            changes = {"station_flow": lambda flow: flow * 3**sign}
        elif liar.mode.endswith("temperature"):
            changes = {"return_temperature": lambda it: it + sign * _TEMPERATURE_ERROR}
        return _reading(measured, liar, changes)

    return tell


def _frozen_readings(measured, liar):
    fields = ("values", "highest_level", *(field for names in _REPEATED.values() for field in names))
    return measured._replace(**{field: getattr(liar.first, field) for field in fields})


def _no_water(measured, liar):
    changes = dict.fromkeys(("source_level", "suction_pressure", "station_flow"), lambda _: 0.0)
    changes |= dict.fromkeys(("low_level_switch", *_CONTACTS), lambda it: type(it)(True))
    return _reading(measured, liar, changes)


def _no_power(measured, _):
    powers, currents = (tuple(it and 0.0 for it in each) for each in (measured.powers, measured.currents))
    return measured._replace(powers=powers, currents=currents)


def _misjudged(satisfied):
    def tell(estimate, liar):
        if liar.mode in ("level", "tank"):
            level, load = max(_level(liar, satisfied), 0.0), 0.0 if satisfied else 3 * estimate.load
            return estimate._replace(level=level, volume=estimate.plant.storage.volume(level), load=load)
        error = _HEAD_ERROR if satisfied else -_HEAD_ERROR
        return estimate._replace(header_head=estimate.header_head + error, lift=estimate.lift + error)

    return tell


def _flows(factor):
    def tell(estimate, _):
        flows = {key: factor * getattr(estimate, key) for key in ("flow", "pumped", "load")}
        return estimate._replace(flows=tuple(factor * flow for flow in estimate.flows), **flows)

    return tell


def _heads(factor):
    def tell(estimate, _):
        pumps = tuple(replace(pump, head_factor=factor * pump.head_factor) for pump in estimate.plant.pumps)
        return estimate._replace(plant=estimate.plant._replace(pumps=pumps))

    return tell


def _limits(**changes):
    return lambda found, _: found._replace(limits=tuple(each._replace(**changes) for each in found.limits))


def _least_ceiling(found, _):
    pumps = tuple(replace(pump, max_speed=min(pump.min_speed + 0.01, pump.max_speed)) for pump in found.pumps)
    limits = tuple(
        each._replace(ceiling=pump.max_speed) for each, pump in zip(found.limits, pumps, strict=True)
    )
    return found._replace(limits=limits, pumps=pumps)


def _verdicts(chosen):
    def tell(found, liar):
        failed = (i for i, measure in enumerate(liar.measures) if chosen(measure))
        return found._replace(failed_sensors=tuple(SensorVerdict(i, Quality.FROZEN, 1e9) for i in failed))

    return tell


def _asking(factor, **changes):
    def tell(demand, _):
        keys = "flow", "steady_flow", "lasting_flow", "lift", "steady_lift", "least_lift"
        scaled = {key: factor * getattr(demand, key) for key in keys}
        return demand._replace(critical=False, flat_out=False, **scaled)._replace(**changes)

    return tell


def _speeds(choose):
    """`choose` takes a pump's place, and the pump as the file has it."""

    def tell(requests, liar):
        return requests._replace(
            speeds=tuple(choose(i, it) for i, it in enumerate(liar.station.pumps.values()))
        )

    return tell


def _least(pump):
    return 1.0 if pump.is_fixed else pump.min_speed


LIES = {
    "inputs": {
        "satisfied": _misread(satisfied=True),
        "wanting": _misread(satisfied=False),
        "frozen": _frozen_readings,
        "no-sensors": lambda it, liar: _reading(it, liar, dict.fromkeys(liar.measures, lambda _: None)),
        "every-stop": _no_water,
        "no-power": _no_power,
        "full-speed": lambda it, _: it._replace(speeds=(1.0,) * len(it.speeds)),
    },
    "estimation": {
        "satisfied": _misjudged(satisfied=True),
        "wanting": _misjudged(satisfied=False),
        "no-flow": _flows(0.0),
        "triple-flow": _flows(3.0),
        "strong-pumps": _heads(2.5),
        "weak-pumps": _heads(0.4),
    },
    "diagnostics": {
        "all-dry": _limits(stop="dry-run"),
        "all-shut-in": _limits(stop="dead-head"),
        "all-resting": _limits(rest=True),
        "all-reversing": _limits(cleaning=Cleaning.REVERSING),
        "least-ceiling": _least_ceiling,
        "transmitters-failed": _verdicts(lambda it: it not in _CONTACTS and not it.endswith("switch")),
        "sensors-failed": _verdicts(lambda _: True),
    },
    "regulation": {
        "nothing-wanted": _asking(0.0, wanted=False),
        "too-little": _asking(0.3),
        "too-much": _asking(3.0, wanted=True),
        "flat-out": _asking(3.0, wanted=True, critical=True, flat_out=True),
        "hold": _asking(1.0, hold=True),
        "bypass-open": _asking(0.6, bypass_open=True),
    },
    "staging": {
        "all-stopped": _speeds(lambda i, pump: 0.0),
        "all-slow": _speeds(lambda i, pump: _least(pump)),
        "one-slow": _speeds(lambda i, pump: 0.0 if i else _least(pump)),
        "all-full": _speeds(lambda i, pump: 1.0),
        "as-they-are": _speeds(lambda i, pump: None),
        "first-backwards": lambda it, _: it._replace(speeds=(1.0, *it.speeds[1:]), reversing=0),
    },
}
