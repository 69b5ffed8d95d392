"""A case from its seed: the controller's file, the station as it really is, a load, and perhaps one fault."""

import json
import math
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from benchmarks.campaign import designs
from benchmarks.campaign.designs import BAR, amount, log_uniform, number
from controller.station.load import load_station
from simulator.scenario import load_scenario

MODES = {
    "level": 36, "pressure": 36, "tank": 8, "flow": 6, "differential_pressure": 6, "temperature": 4,
    "differential_temperature": 4,
}  # fmt: skip
PLANTS = ("own", "epanet", "swmm")
HOURS, NAMEPLATE_HOURS = 2.0, 48.0
_OTHER_PLANTS = {"pressure": "epanet", "level": "swmm"}  # each for a seventh of that mode's stations
_LOAD_STEP = 30  # seconds
_HEAT_CAPACITY = 4.18  # kW for each L/s and K


@dataclass
class Case:
    seed: int
    mode: str
    plant: str
    file: dict
    true_file: dict
    scenario: dict
    fault: dict | None  # its event
    lag: float  # from a command to its reading, as found on site

    @property
    def gear(self):
        kinds = {"starters" if "starter" in pump else "drives" for pump in self.file["pumps"].values()}
        return kinds.pop() if len(kinds) == 1 else "mixed"

    @property
    def title(self):
        fault = next(key for key in self.fault if key != "at") if self.fault else "healthy"
        return f"{self.seed} {self.mode} {len(self.file['pumps'])}×{self.gear} {self.plant} {fault}"

    @cached_property
    def loaded(self):
        """The controller's station, and the scenario with the true one in it."""
        station = load_station("station.yaml", json.dumps(self.file))
        scenario = load_scenario("scenario.yaml", station, json.dumps(self.scenario))
        return station, replace(scenario, true_station=load_station("true.yaml", json.dumps(self.true_file)))


def draw(seed, hours=HOURS):
    """Even seeds are healthy."""
    random, seconds = Random(f"campaign {seed}"), round(3600 * hours)
    mode = random.choices(list(MODES), list(MODES.values()))[0]
    plant = _OTHER_PLANTS.get(mode, "own") if random.random() < 1 / 7 else "own"
    return draw_station(random, seed, mode, plant, seconds, faulty=seed % 2 == 1)[0]


def draw_station(random, seed, mode, plant, seconds, faulty):
    """The case, and the design that it was drawn from."""
    design = designs.pumps_for(random, mode)
    if mode == "pressure":
        designs.booster(random, design, has_storage=plant == "own")
    elif kind := {"level": designs.well, "tank": designs.tank, "flow": designs.transfer}.get(mode):
        kind(random, design)
    else:
        designs.loop(random, design, mode)
    file = {"version": 1, "name": f"campaign-{seed}"} | design.file
    true_file = _as_built(random, file, design)
    truth = _gear_errors(random, design) | _pipe_errors(random, design, true_file, plant)
    truth |= _signal_errors(random, design)
    scenario = {"version": 1, "duration": f"{seconds} s", "seed": seed, "plant": truth}
    scenario["noise"] = f"{random.choice([0.02, 0.05, 0.1, 0.2, 0.3])} %"
    if mode == "pressure" and "floating_tank" not in truth:
        scenario["initial"] = {"running": {"P1": "88 %"}}
    elif mode == "level":
        levels = (number(file["control"][key]) for key in ("stop_level", "level"))
        scenario["initial"] = {"source_level": amount(random.uniform(*levels), "m")}
    events = _mains_failures(random, design, seconds) + _upsets(random, design, seconds)
    fault = _fault(random, design, plant, seconds) if faulty else None
    scenario["events"] = [*events, fault] if fault else events
    if mode != "flow":
        scenario["load"] = _load(random, design, mode, seconds)
    return Case(seed, mode, plant, file, true_file, scenario, fault, _lag(design, truth)), design


def with_nameplate_only(case):
    """A well whose file has no curve, main or outlet, and a duty point that is 10 % off in flow and head."""
    file, random = deepcopy(case.file), Random(f"nameplate {case.seed}")
    del file["main"], file["delivery"], file["control"]["min_velocity"]
    flow_error, head_error = random.choice([0.9, 1.1]), random.choice([0.9, 1.1])
    for model in file["pump_models"].values():
        curve = model.pop("curve")
        flow, head = flow_error * curve["flow"][4], head_error * curve["head"][4]
        model["duty"] = {"flow": amount(flow, "L/s"), "head": amount(head, "m")}
        del model["aor"], model["bell_diameter"], model["motor"]["efficiency"]
    for pump in file["pumps"].values():
        del pump["discharge"]
    return replace(case, file=file)


def with_true_file(case):
    """The same well under a file that is right. Like a nameplate's, it asks for no scouring velocity."""
    file = deepcopy(case.true_file)
    del file["control"]["min_velocity"]
    return replace(case, file=file)


def _percent(share):
    return f"{100 * share:.1f} %"


def _scaled(section, key, factor):
    section[key] = amount(factor * number(section[key]), section[key].split()[1])


def _as_built(random, file, design):
    true = deepcopy(file)
    head, efficiency = random.uniform(0.92, 1.08), random.uniform(0.93, 1.01)
    for pump in true["pumps"].values():
        pump["head_factor"] = _percent(head + random.uniform(-0.02, 0.02))
        pump["efficiency_factor"] = _percent(efficiency + random.uniform(-0.015, 0.015))
    true["friction_factor"] = _percent(log_uniform(random, 0.65, 1.45))
    source, delivery = true["source"], true["delivery"]
    for basin in (source, delivery):
        if "area" in basin:
            _scaled(basin, "area", random.uniform(0.85, 1.2))
    if delivery["kind"] in ("outlet", "tank"):
        key = "elevation" if "elevation" in delivery else "floor"
        delivery[key] = amount(number(delivery[key]) + design.head * random.uniform(-0.07, 0.07), "m")
    elif delivery["kind"] == "loop":
        _scaled(delivery, "pressure_drop", random.uniform(0.8, 1.05))
    elif source["kind"] == "main":
        _scaled(source, "pressure", random.uniform(0.8, 1.2))
    if "vessel" in true:
        _scaled(true["vessel"], "precharge", random.uniform(0.75, 1.1))
    true["main"][0]["wave_speed"] = amount(design.wave_speed, "m/s")
    return true


def _some(random, options):
    """Each key has its chance of being there, and its value."""
    return {key: value for key, (chance, value) in options.items() if random.random() < chance}


def _gear_errors(random, design):
    every = _some(random, {
        "speed_losses": (0.8, _percent(random.uniform(0.4, 0.9))),
        "power_gain": (0.6, _percent(random.uniform(0.9, 1.1))),
        "current_gain": (0.6, _percent(random.uniform(0.92, 1.08))),
    })  # fmt: skip
    drive = _some(random, {
        "ramp": (0.35, amount(log_uniform(random, 4, 60), "s")),
        "min_speed": (0.15, _percent(random.uniform(0.6, 0.8))),
        "max_speed": (0.05, _percent(random.uniform(0.96, 0.99))),
        "slip": (0.5, _percent(random.uniform(0.01, 0.035))),
    })  # fmt: skip
    starter = _some(random, {"ramp": (0.4, amount(random.uniform(5, 20), "s"))})
    if starter and random.random() < 0.5:
        starter["soft_stop"] = amount(random.uniform(5, 15), "s")
    pumps = {name: starter if "starter" in pump else drive for name, pump in design.file["pumps"].items()}
    return {"every_pump": every, "pumps": deepcopy(pumps)}


def _pipe_errors(random, design, true_file, plant):
    file, truth = design.file, {}
    if plant == "swmm":
        return truth  # it has a sewer of its own
    if file["control"]["mode"] == "level":
        start, area = number(file["control"]["level"]), number(file["source"]["area"])
        sewer = {"level": amount(start + random.uniform(-0.4, 0.3), "m")}
        other = {"head": amount(design.head * random.uniform(0.08, 0.25), "m")}
        return _some(random, {
            "sewer": (0.3, sewer | {"area": amount(area * random.uniform(0.5, 4), "m2")}),
            "shared_main": (0.15, other | {"every": f"{random.randint(18, 40)} min", "for": "8 min"}),
            "drain_back": (0.1, amount(design.flows[0] * random.uniform(0.02, 0.12), "L/s")),
        })  # fmt: skip
    if file["control"]["mode"] != "pressure":
        return truth
    # A wave that crosses the main within a scan is not felt by control, so a short main stays rigid.
    crossing = number(true_file["main"][0]["length"]) / design.wave_speed
    if plant == "own" and crossing > 1:
        creep = "30 %" if design.wave_speed < 500 else "3 %"
        truth["elastic_main"] = {"step": "1 s" if crossing > 3 else "0.5 s", "creep": creep}
    if random.random() < (0.3 if plant == "epanet" else 0.08):
        surface = number(file["delivery"]["elevation"]) + design.working + random.uniform(-0.5, 1.5)
        truth["floating_tank"] = {
            "floor": amount(surface - 4, "m"),
            "area": amount(design.duty_flow * random.uniform(1.2, 4), "m2"),
            "level": "4 m",
            "overflow": "9 m",
        }
    return truth


def _signal_errors(random, design):
    sensors = {}
    for name, sensor in design.file["sensors"].items():
        if "scale" not in sensor:
            continue
        top, unit = sensor["scale"]["value"][1].split()
        top, unit, meter = float(top), unit.replace("degC", "K"), name == "meter"
        waves = sensor["measures"] == "source_level" and name == "level"
        habits = _some(random, {
            "damping": (0.6, amount(random.uniform(1, 10 if meter or unit != "bar" else 5), "s")),
            "step": (0.35, amount(top / random.choice([500, 1000, 4000]), unit)),
            "cut_off": (0.6 * meter, amount(top * random.uniform(0.005, 0.02), unit)),
            "gain": (0.6 * meter, _percent(random.uniform(0.96, 1.04))),
            "ripple": (0.3 * waves, amount(log_uniform(random, 0.01, 0.08), "m")),
        })  # fmt: skip
        sensors |= {name: habits} if habits else {}
    delay = {"readings": f"{random.choice([1, 1, 2])} s", "commands": f"{random.choice([0, 1])} s"}
    return {"sensors": sensors} | _some(random, {"bus_delay": (0.35, delay)})


def control_sensor(design):
    control = design.file["control"]
    return control.get("sensor") or control["monitors"][0]["sensor"]


def _lag(design, truth):
    sensor = control_sensor(design)
    lag = 1 + number(truth["sensors"].get(sensor, {}).get("damping", "0 s"))
    lag += sum(map(number, truth.get("bus_delay", {}).values()))
    crossing = number(design.file["main"][0]["length"]) / design.wave_speed
    return lag + {"remote": 4 * crossing, "meter": 10}.get(sensor, 0)


def _mains_failures(random, design, seconds):
    if random.random() > 0.25:
        return []
    ways = ["silence", "fault", "trip" if design.drives else "contactors"]
    failure = {"power_cut": True, "seen_as": random.choice(ways)}
    if random.random() < 0.25:
        times = (seconds * (i + random.random() / 2) / 5 for i in range(1, 5))
        return [{"at": f"{at:.0f} s"} | failure | {"for": f"{random.randint(2, 8)} s"} for at in times]
    at, lasts = seconds * random.uniform(0.15, 0.6), log_uniform(random, 20, 1800)
    return [{"at": f"{at:.0f} s"} | failure | {"for": f"{lasts:.0f} s"}]


def _upsets(random, design, seconds):
    """A hydrant or a tanker, and a supply main whose pressure moves."""
    file, events = design.file, []

    def upset(change):
        at = seconds * random.uniform(0.15, 0.8)
        events.append({"at": f"{at:.0f} s"} | change | {"for": f"{random.randint(4, 15)} min"})

    if file["control"]["mode"] in ("pressure", "level") and random.random() < 0.2:
        upset({"add_load": amount(design.duty_flow * random.uniform(0.15, 0.35), "L/s")})
    if file["delivery"]["kind"] == "demand" and file["source"]["kind"] == "main" and random.random() < 0.4:
        pressure = number(file["source"]["pressure"]) + random.uniform(-3, 5) / BAR
        upset({"suction_pressure": amount(pressure, "bar")})
    return events


def _fault(random, design, plant, seconds):
    file, sensor = design.file, control_sensor(design)
    at = min(seconds, 3600 * HOURS) * random.uniform(0.25, 0.45)
    faults = [{kind: "lead"} for kind in ("dry_run", "closed_valve") * 3]
    faults += [{kind: "lead"} for kind in ("trip", "fail_to_start", "local_mode")]
    faults += [{"lost_link": "lead", "watchdog": "10 s"}, {"stop_at_drive": "lead", "for": f"{seconds} s"}]
    faults += [{f"sensor_{kind}": sensor} for kind in ("stale", "out_of_range", "frozen", "zero")]
    faults += [{"stuck_float": name, "state": "on"} for name in ("high", "low") if name in file["sensors"]]
    if design.drives == len(design.flows):
        faults.append({"ignores_reference": "lead"})
    if plant == "own":
        faults += [{kind: "lead"} for kind in ("clog", "swapped_phases", "leaking_check_valve")]
        if file["control"]["mode"] == "pressure":
            faults.append({"burst_main": amount(design.duty_flow * random.uniform(0.5, 1.2), "L/s")})
    return {"at": f"{at:.0f} s"} | random.choice(faults)


def _load(random, design, mode, seconds):
    """Shares of the duty flow: a few hours of a day, a night, a storm, or slugs from a station upstream."""
    shapes = {
        "level": ["day", "day", "night", "storm", "slugs"],
        "pressure": ["day", "day", "steady", "night"],
    }
    shape = random.choice(shapes.get(mode, ["day"]))
    low, high = random.uniform(0.08, 0.3), random.uniform(0.45, 0.75 if mode == "level" else 0.9)
    if design.file["delivery"]["kind"] == "loop":
        low += 0.2
    period, phase = random.uniform(1.5, 4) * 3600, random.uniform(0, math.tau)
    trickle = random.choice([0, 0.005, 0.02, 0.05]) if mode == "pressure" else random.uniform(0.01, 0.06)
    peak, every, lasts = random.uniform(0.8, 1.15), random.uniform(400, 1200), random.uniform(0.2, 0.4)
    values, gust = [], 0.0
    for time in range(0, seconds + _LOAD_STEP, _LOAD_STEP):
        middle = time / (3600 * HOURS) % 1 - 0.5
        share = {
            "day": low + (high - low) * (1 - math.cos(math.tau * time / period + phase)) / 2,
            "steady": (low + high) / 2,
            "night": trickle + (low - trickle) * min(max(10 * (abs(middle) - 0.33), 0), 1),
            "storm": low + (peak - low) * math.exp(-((middle / 0.17) ** 2)),
            "slugs": low / 2 + (time % every < lasts * every) * high * design.flows[0] / design.duty_flow,
        }[shape]
        gust += -gust / 6 + random.gauss(0, {"steady": 0, "storm": 0.02}.get(shape, 0.015))
        values.append(share * (1 + gust) * design.duty_flow)
    unit, scale = ("kW", _HEAT_CAPACITY * design.working) if mode.endswith("temperature") else ("L/s", 1)
    pattern = {"every": f"{_LOAD_STEP} s", "values": [round(scale * value, 2) for value in values]}
    return {"unit": unit, "pattern": pattern}
