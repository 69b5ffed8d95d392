"""The features that a station may have. Each adds to its file, to the plant, and to what happens."""

import json
from copy import deepcopy

from benchmarks.campaign.designs import amount, log_uniform, number
from benchmarks.campaign.draw import MODES, control_sensor
from controller.station.layout import Layout
from controller.station.load import load_station
from simulator.plain.contacts import most_power

GENERATOR_RESERVE = 1.15  # what a generator bears before it stalls, over the limit that the file sets
_PLAN_ROOM = 1900.0, 2600.0  # seconds of one pump's flow: a plan needs two of its steps of 15 minutes


class Site:
    """A case while it is being fitted out."""

    def __init__(self, random, case, design, seconds):
        self.random, self.case, self.design, self.seconds = random, case, design, seconds
        self.file, self.plant, self.events = case.file, case.scenario["plant"], case.scenario["events"]
        self.pumps, self.features = list(case.file["pumps"]), []
        self.control_sensor = control_sensor(design)

    def early(self):
        """Late enough for the start to have settled, and early enough to tell."""
        return round(self.seconds * self.random.uniform(0.08, 0.35))

    def happen(self, event, at=None, lasts=None):
        span = {"for": f"{lasts:.0f} s"} if lasts else {}
        self.events.append({"at": f"{at or self.early():.0f} s"} | event | span)

    def add(self, section, **entries):
        """To the controller's file, and to the station as built."""
        for file in (self.file, self.case.true_file):
            file.setdefault(section, {}).update(deepcopy(entries))

    def remove(self, section, key):
        for file in (self.file, self.case.true_file):
            file[section].pop(key, None)

    def level(self, key):
        """Of a well or tank, in m."""
        section = next(it for it in ("control", "protection", "source") if key in self.file[it])
        return number(self.file[section][key])


def mains(site):
    random = site.random
    has_generator = random.random() < 0.7
    if not has_generator or random.random() < 0.85:
        site.add("sensors", mains={"measures": "mains_failure"})
        site.features.append("mains")
    if has_generator:
        _generator(site)
    if not any("power_cut" in event for event in site.events) and random.random() < 0.75:
        seen_as = random.choice(["silence", "fault", "trip" if site.design.drives else "contactors"])
        lasts = site.seconds * random.uniform(0.15, 0.6) if has_generator else log_uniform(random, 10, 600)
        site.happen({"power_cut": True, "seen_as": seen_as}, lasts=lasts)


def _generator(site):
    """Sized for the pumps as they are: a count of them, or the power of some, or of one drive when slowed."""
    random = site.random
    if "mains" not in site.file["sensors"] or random.random() < 0.8:
        site.add("sensors", genset={"measures": "generator_running"})
    built = Layout(load_station("true.yaml", json.dumps(site.case.true_file)))
    powers = sorted((most_power(pump) / 1000 for pump in built.pumps.values()), reverse=True)
    count = random.randint(1, max(len(powers) - 1, 1))
    power = sum(powers[:count])
    if random.random() < 0.5:
        limit, feature = {"max_running": count}, "generator-count"
    else:
        slowed = count == 1 and site.design.drives == len(powers) and random.random() < 0.4
        power *= random.uniform(0.85, 0.98) if slowed else random.uniform(1.01, 1.2)
        limit, feature = {"max_power": amount(power, "kW")}, "generator-kw"
    site.add("protection", generator=limit)
    plate = {"power": amount(GENERATOR_RESERVE * power, "kW"), "starts_after": f"{random.randint(10, 40)} s"}
    site.plant["generator"] = plate
    site.features.append(feature)


def inhibit(site):
    random = site.random
    site.add("sensors", hold={"measures": "inhibit"})
    if rules := random.choices([None, {"ends_at_high_level": False}, {"longest": "15 min"}], [75, 10, 15])[0]:
        site.add("protection", inhibit=rules)
    if random.random() < 0.8:
        site.happen({"inhibit": True}, lasts=site.seconds * random.uniform(0.05, 0.5))
    site.features.append("inhibit")


def backup_floats(site):
    high, room = site.level("high_level"), site.level("overflow") - site.level("high_level")
    heights = {"start": high + 0.15 * room, "lag": high + 0.4 * room, "stop": site.level("stop_level") + 0.1}
    site.plant["backup"] = {key: amount(height, "m") for key, height in heights.items()}
    has_contact = site.random.random() < 0.6
    if has_contact:
        site.add("sensors", backup={"measures": "backup_active"})
    site.features.append("backup-contact" if has_contact else "backup")


def control_floats(site):
    random, start = site.random, site.level("level")
    heights = {"stop_float": site.level("stop_level"), "start_float": start}
    if len(site.pumps) > 1 and random.random() < 0.8:
        heights["lag_float"] = (start + site.level("high_level")) / 2
    floats = {name: {"measures": "level_switch", "level": amount(it, "m")} for name, it in heights.items()}
    site.add("sensors", **floats)
    alone = random.random() < 0.5
    if alone:
        site.remove("control", "sensor")
        site.plant["sensors"].pop("level", None)
        for name in ("level", "high", "low") if random.random() < 0.4 else ("level",):
            site.remove("sensors", name)
        site.control_sensor = None
    site.features.append("floats-only" if alone else "floats")


def overheat(site):
    site.add(
        "sensors", **{f"hot_{pump}": {"measures": "motor_overheat", "pump": pump} for pump in site.pumps}
    )
    if site.random.random() < 0.6:
        site.happen({"overheat": "lead"}, lasts=log_uniform(site.random, 30, 1800))
    site.features.append("overheat")


def seals(site):
    site.add("sensors", **{f"seal_{pump}": {"measures": "seal_leak", "pump": pump} for pump in site.pumps})
    site.add("protection", seal_leak=site.random.choice(["standby", "standby", "alarm", "stop"]))
    if site.random.random() < 0.6:
        site.happen({"seal_leak": "lead"})
    site.features.append("seal")


def derag(site):
    random = site.random
    if not site.design.drives:
        return
    site.add("control", derag={})
    if random.random() < 0.75:
        site.add("buses", drives={"tcp": "127.0.0.1:5021"})
        for unit, name in enumerate(site.pumps[: site.design.drives], 11):
            drive = {"bus": "drives", "unit": unit, "profile": "abb-acs580", "reverse": True}
            for file in (site.file, site.case.true_file):
                file["pumps"][name]["drive"] = dict(drive)
                file["pump_models"][file["pumps"][name]["model"]]["rated_frequency"] = "50 Hz"
    site.happen({"rags": "lead", "by": f"{random.randint(15, 40)} %"})
    site.features.append("derag")


def price_plan(site):
    """Power is dear now or later. A plan needs room, so the well or tank is made larger."""
    random, level = site.random, site.level("level")
    if site.control_sensor is None:
        return
    well = site.case.mode == "level"
    reserve = level + 0.6 * (site.level("high_level") - level) if well else 0.5 * level
    key, room = "source" if well else "delivery", site.design.flows[0] / 1000 * random.uniform(*_PLAN_ROOM)
    larger = max(room / abs(reserve - site.level("stop_level")) / number(site.file[key]["area"]), 1.0)
    for file in (site.file, site.case.true_file):
        file[key]["area"] = amount(larger * number(file[key]["area"]), "m2")
    if well:
        site.case.scenario["initial"]["source_level"] = amount(level, "m")  # or it might never fill
    site.add("control", schedule={"reserve": amount(reserve, "m")})
    hourly = [round(random.choice([0.05, 0.4]) * random.uniform(0.8, 1.2), 3) for _ in range(48)]
    site.case.scenario["prices"] = {"hourly": hourly, "per": "kWh"}
    site.features.append("prices")


def hand(site):
    """It ends by its own timer, or by a second command."""
    random, name, at = site.random, site.random.choice(site.pumps), site.early()
    pump, lasts = site.file["pumps"][name], round(log_uniform(site.random, 60, 1800))
    speed = 100 if "starter" in pump else random.randint(round(number(pump["min_speed"])), 100)
    if random.random() < 0.5:
        site.happen({"mode": name, "to": f"{speed} % for {lasts} s"}, at)
    else:
        site.happen({"mode": name, "to": f"{speed} %"}, at)
        site.happen({"mode": name, "to": "auto"}, at + lasts)
    site.features.append("hand")


def off(site):
    random, at = site.random, site.early()
    briefly = len(site.pumps) == 1 or random.random() < 0.15
    name = "all" if briefly else random.choice(site.pumps)
    site.happen({"mode": name, "to": "off"}, at)
    if briefly or random.random() < 0.6:
        site.happen({"mode": name, "to": "auto"}, at + log_uniform(random, 20, 200 if briefly else 2400))
    site.features.append("off")


# Each with its chance, and the modes that it suits. Floats come first: a plan needs a transmitter.
FITTINGS = (
    (control_floats, 0.35, ("level",)),
    (mains, 0.5, MODES),
    (inhibit, 0.3, ("level",)),
    (backup_floats, 0.35, ("level",)),
    (overheat, 0.3, MODES),
    (seals, 0.25, ("level", "tank")),
    (derag, 0.45, ("level",)),
    (price_plan, 0.25, ("level", "tank")),
    (hand, 0.3, MODES),
    (off, 0.3, MODES),
)
