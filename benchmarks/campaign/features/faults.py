"""One or two faults, each of a different part: a pump, a transmitter, a contact, a float, the I/O module."""

from benchmarks.campaign.designs import log_uniform
from controller.station.wiring import FLOATS

_OF_A_PUMP = {
    "trip": {}, "fail_to_start": {}, "local_mode": {}, "lost_link": {"watchdog": "10 s"}, "dry_run": {},
    "closed_valve": {}, "clog": {}, "leaking_check_valve": {},
}  # fmt: skip
_OF_A_TRANSMITTER = ("zero", "frozen", "stale", "out_of_range")
_OF_A_SWITCH = ("stuck-on", "stuck-off", "chatters", "unreadable")


def draw_faults(site):
    """Adds their events to the site, and gives their names."""
    random, sensors = site.random, site.file["sensors"]
    floats = [name for name, sensor in sensors.items() if sensor["measures"] in FLOATS]
    gauges = [name for name, sensor in sensors.items() if "scale" in sensor]
    contacts = [name for name in sensors if name not in floats + gauges]
    meters = [name for name in gauges if name == "meter" != site.control_sensor]
    # How each part fails, which there are, and its weight.
    parts = [
        (_pump, ["lead"], 3),
        (_transmitter, [name for name in gauges if name == site.control_sensor], 3),
        (_transmitter, meters, 3),
        (_transmitter, [name for name in gauges if name not in (*meters, site.control_sensor)], 0.5),
        (_switch, [name for name in contacts if "pump" not in sensors[name]], 6),
        (_switch, [name for name in contacts if "pump" in sensors[name]], 2),
        (_switch, floats, 2 if site.control_sensor else 5),
        (_module, [list(sensors), *filter(None, (gauges, floats + contacts))], 1),
    ]
    parts, names = [part for part in parts if part[1]], []
    for _ in range(random.choice([1, 2])):
        fail, victims, _ = parts.pop(random.choices(range(len(parts)), [part[2] for part in parts])[0])
        lasts = (
            log_uniform(random, 60, 1800) if random.random() < (0.7 if fail is _module else 0.25) else None
        )
        name, events = fail(random, random.choice(victims))
        at = site.early()
        for event in events:
            site.happen(event, at, lasts)
        names.append(name)
    return names


def _pump(random, pump):
    kind = random.choice(list(_OF_A_PUMP))
    return f"pump:{kind}", [{kind: pump} | _OF_A_PUMP[kind]]


def _transmitter(random, sensor):
    kind = random.choice(_OF_A_TRANSMITTER)
    return f"{sensor}:{kind}", [{f"sensor_{kind}": sensor}]


def _switch(random, sensor):
    kind = random.choice(_OF_A_SWITCH)
    event = {
        "stuck-on": {"stuck_float": sensor, "state": "on"},
        "stuck-off": {"stuck_float": sensor, "state": "off"},
        "chatters": {"chatter": sensor, "every": f"{random.choice([1, 2, 5, 12, 30])} s"},
        "unreadable": {"sensor_stale": sensor},
    }[kind]
    return f"{sensor}:{kind}", [event]


def _module(random, sensors):
    return f"module({','.join(sensors)}):silent", [{"sensor_stale": sensor} for sensor in sensors]
