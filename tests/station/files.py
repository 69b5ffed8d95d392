"""A made-up station, and ways to spoil it."""

import pytest

from controller.station.errors import InputError
from controller.station.load import load_station

CURVE = """
      units: {flow: gpm, head: ft}
      flow: [0, 200, 400, 600, 800]
      head: [180, 174, 160, 135, 95]
      efficiency: [0, 52, 74, 78, 66]"""

BOOSTER = f"""\
version: 1
name: test
units: us
pump_models:
  duty:
    rated_speed: 1780 rpm
    rated_frequency: 60 Hz
    motor: {{power: 40 hp, efficiency: 93 %}}
    curve:{CURVE}
pumps:
  P1: &pump
    model: duty
    min_speed: 55 %
    discharge: [{{length: 10 ft, diameter: 6 in, hazen_williams: 130, k: 3}}]
  P2:
    <<: *pump
  P3: *pump
source: {{kind: reservoir, floor: 0 ft, level: 8 ft}}
main: [{{length: 3000 ft, diameter: 10 in, hazen_williams: 120}}]
delivery: {{kind: demand, elevation: 20 ft}}
control:
  mode: pressure
  monitors: [{{sensor: gauge, working_pressure: 40 psi}}]
  design_flow: 1000 gpm
  limits: {{working_pressure: [30 psi, 50 psi]}}
protection:
  max_pressure: 100 psi
sensors:
  gauge: {{measures: header_pressure}}
"""

WELL = (
    BOOSTER.partition("source:")[0]
    + """\
source: {kind: wet_well, floor: 0 ft, area: 100 ft2, overflow: 12 ft}
main: [{length: 3000 ft, diameter: 8 in, hazen_williams: 120}]
delivery: {kind: outlet, elevation: 90 ft}
control: {mode: level, sensor: well, stop_level: 3 ft, level: 7 ft}
protection: {low_level: 2 ft, high_level: 10 ft}
sensors:
  well: {measures: source_level}
"""
)


def changed(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


def mistakes(text, path="station.yaml"):
    with pytest.raises(InputError) as caught:
        load_station(path, text)
    return caught.value.mistakes
