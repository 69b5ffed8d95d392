"""Small made-up stations with nothing wrong, and a way to change one thing in them."""

import copy

import yaml

from controller.station.load import load_station

MODEL = yaml.safe_load("""
rated_speed: 1480 rpm
motor: {power: 30 kW, efficiency: 92 %}
aor: [40 %, 140 %]
por: [65 %, 120 %]
curve:
  units: {flow: L/s, head: m, efficiency: "%", npshr: m}
  flow:       [ 0, 10,   20,   30,   40, 50,   60,   70]
  head:       [50, 49.6, 48.4, 46.4, 43.6, 40, 35.6, 30.4]
  efficiency: [ 0, 29,   51,   67,   77, 80,   77,   67]
  npshr:      [ ~, 2,    2.2,  2.6,  3.2, 4,   5.2,  7]
""")


def pumps(count=3, **keys):
    return {f"P{i + 1}": {"model": "m", **keys} for i in range(count)}


def scaled_model(flow=1.0, head=1.0):
    curve = MODEL["curve"]
    return changed(
        MODEL,
        curve={"flow": [q * flow for q in curve["flow"]], "head": [h * head for h in curve["head"]]},
        motor={"power": f"{30 * flow * head:.2f} kW"},
    )


def pipe(length=800, diameter=300, **keys):
    return [{"length": f"{length} m", "diameter": f"{diameter} mm", "hazen_williams": 130, **keys}]


def changed(base, **changes):
    """Mappings are merged, None removes a key, and a section of another `kind` or `mode` is replaced."""
    result = copy.deepcopy(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and key in result and not value.keys() & {"kind", "mode"}:
            result[key] = changed(result[key], **value)
        else:
            result[key] = value
    return result


def text(data):
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True)


def station(base, **changes):
    return load_station("station.yaml", text(changed(base, **changes)))


_COMMON = {"version": 1, "name": "trial", "pump_models": {"m": MODEL}, "pumps": pumps(), "main": pipe()}
_RESERVOIR = {"kind": "reservoir", "floor": "0 m", "level": "3 m"}

BOOSTER = _COMMON | {
    "source": _RESERVOIR,
    "delivery": {"kind": "demand", "elevation": "10 m", "min_flow": "32 L/s"},
    "control": {
        "mode": "pressure",
        "monitors": [{"sensor": "gauge", "working_pressure": "2.6 bar"}],
        "design_flow": "90 L/s",
        "flow_compensation": True,
    },
    "sensors": {"gauge": {"measures": "header_pressure"}, "spare": {"measures": "header_pressure"}},
}
WELL = _COMMON | {
    "source": {"kind": "wet_well", "floor": "0 m", "area": "12 m2", "overflow": "4 m"},
    "delivery": {"kind": "outlet", "elevation": "35 m"},
    "control": {
        "mode": "level",
        "sensor": "well",
        "level": "2.5 m",
        "stop_level": "1 m",
        "min_velocity": "0.6 m/s",
        "design_flow": "90 L/s",
    },
    "sensors": {"well": {"measures": "source_level"}, "high": {"measures": "high_level_switch"}},
}
TOWER = _COMMON | {
    "source": _RESERVOIR,
    "delivery": {"kind": "tank", "floor": "33 m", "area": "50 m2", "overflow": "5 m"},
    "control": {
        "mode": "tank",
        "sensor": "tank",
        "level": "3 m",
        "stop_level": "4.5 m",
        "design_flow": "90 L/s",
    },
    "sensors": {"tank": {"measures": "tank_level"}, "high": {"measures": "high_level_switch"}},
}
TRANSFER = _COMMON | {
    "source": _RESERVOIR,
    "delivery": {"kind": "outlet", "elevation": "35 m"},
    "control": {"mode": "flow", "flow": "80 L/s"},
}
LOOP = _COMMON | {
    "source": {"kind": "main", "pressure": "2 bar"},
    "delivery": {
        "kind": "loop",
        "flow": "50 L/s",
        "pressure_drop": "3.6 bar",
        "supply_temperature": "70 degC",
    },
    "control": {"mode": "temperature", "sensor": "back", "temperature": "50 degC"},
    "sensors": {"back": {"measures": "return_temperature"}},
}
SERIES = changed(
    TRANSFER,
    arrangement="series",
    delivery={"elevation": "75 m"},
    control={"flow": "50 L/s"},
    protection={"max_running": 2},
)
FIXED_WELL = changed(WELL, pumps=pumps(fixed_speed=True), delivery={"elevation": "36.5 m"})
SOUND = {
    "booster": BOOSTER,
    "well": WELL,
    "tower": TOWER,
    "transfer": TRANSFER,
    "loop": LOOP,
    "series": SERIES,
    "fixed-speed well": FIXED_WELL,
}
