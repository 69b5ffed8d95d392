import math
import random

import pytest

from controller.core.signals import Quality
from controller.field.registers import Block, Tap, decode, encode, plan_reads
from controller.field.sensors import instrument
from controller.station.wiring import Limits, Sensor
from tests.field.bench import point

GOOD, NO_VALUE, OUT = Quality.GOOD, Quality.NO_VALUE, Quality.OUT_OF_RANGE


@pytest.mark.parametrize(
    ("words", "encoding", "order", "number"),
    [
        ((0x3F80, 0x0000), "float32", "ABCD", 1.0),
        ((0x0000, 0x3F80), "float32", "CDAB", 1.0),
        ((0x803F, 0x0000), "float32", "BADC", 1.0),
        ((0x0000, 0x803F), "float32", "DCBA", 1.0),
        ((0x1234, 0x5678), "uint32", "ABCD", 0x12345678),
        ((0x5678, 0x1234), "uint32", "CDAB", 0x12345678),
        ((0x3412, 0x7856), "uint32", "BADC", 0x12345678),
        ((0x7856, 0x3412), "uint32", "DCBA", 0x12345678),
        ((0xFFFE, 0xFFFF), "int32", "CDAB", -2),
        ((0xFFFE,), "int16", "ABCD", -2),
        ((0x1234,), "uint16", "CDAB", 0x1234),
        ((0x3412,), "uint16", "BADC", 0x1234),
    ],
)
def test_every_word_order_gives_the_same_number(words, encoding, order, number):
    assert decode(words, encoding, order) == number
    assert encode(number, encoding, order) == words


def test_a_number_too_large_for_its_register_is_clamped_and_does_not_wrap():
    assert encode(40000, "int16") == (0x7FFF,)
    assert encode(-5, "uint16") == (0,)


def judge(raw, encoding, scale=None, **more):
    meaning = {"scale": {"raw": scale, "value": ["0 m", "10 m"]}} if scale else {"unit": "m"}
    sensor = Sensor(measures="source_level", read=point(1, 0, type=encoding), **meaning, **more)
    return instrument(sensor, sensor.read).judge(raw)


@pytest.mark.parametrize(
    ("raw", "encoding", "scale", "quality"),
    [
        (3599, "uint16", (4000, 20000), OUT),
        (3600, "uint16", (4000, 20000), GOOD),
        (21000, "uint16", (4000, 20000), GOOD),
        (21001, "uint16", (4000, 20000), OUT),
        (21001, "uint16", (20000, 4000), OUT),
        (0, "uint16", (13107, 65534), OUT),
        (0x7FFF, "uint16", (13107, 65534), GOOD),
        (0xFFFF, "uint16", (13107, 65534), NO_VALUE),
        (-1, "int16", (0, 27648), GOOD),
        (-700, "int16", (0, 27648), OUT),
        (0x7FFF, "int16", (0, 27648), NO_VALUE),
        (-0x8000, "int16", (0, 27648), NO_VALUE),
        (0xFFFF_FFFF, "uint32", None, NO_VALUE),
        (math.inf, "float32", None, NO_VALUE),
        (3.4e38, "float32", None, NO_VALUE),
    ],
)
def test_ne43_limits_and_no_value_codes(raw, encoding, scale, quality):
    value, found = judge(raw, encoding, scale)
    assert found is quality
    assert math.isnan(value) == (quality is not GOOD)


def test_a_sensor_may_state_its_own_limits_and_codes():
    assert judge(1500, "int16", (0, 1000), valid=[0, 2000]) == (15.0, GOOD)
    assert judge(-1, "int16", no_value=["0xFFFF"])[1] is NO_VALUE
    assert judge(-9999.0, "float32", no_value=["-9999"])[1] is NO_VALUE
    assert judge(0x7FFF, "uint16", no_value=[]) == (32767, GOOD)


@pytest.mark.parametrize(
    ("raw", "more", "on"), [(4, {"bit": 2}, 1), (11, {"bit": 2}, 0), (0, {"invert": True}, 1), (7, {}, 1)]
)
def test_a_switch_may_be_one_bit_of_a_register_or_inverted(raw, more, on):
    sensor = Sensor(measures="low_level_switch", read=point(1, 0, **more))
    assert instrument(sensor, sensor.read).judge(raw) == (on, GOOD)


def test_planned_reads_cover_every_tap_within_the_limits_and_merge_all_they_may():
    dice = random.Random(1)
    for _ in range(200):
        limits = Limits(max_registers=dice.randint(2, 20), max_gap=dice.randint(0, 4))
        kinds = ("uint16", "float32")
        taps = [
            Tap(dice.choice(("input", "holding")), dice.randrange(50), dice.choice(kinds)) for _ in range(15)
        ]
        blocks = plan_reads(taps, limits)
        assert sorted(id(tap) for block in blocks for tap in block.taps) == sorted(map(id, taps))
        for block in blocks:
            used = {address for tap in block.taps for address in range(tap.address, tap.end)}
            span = "".join("x" if block.address + i in used else "." for i in range(block.count))
            assert block.count <= limits.max_registers
            assert "." * (limits.max_gap + 1) not in span
            assert {tap.table for tap in block.taps} == {block.table}
    assert len(plan_reads([Tap("input", address) for address in range(100)], Limits())) == 1


def test_a_refused_block_parts_at_its_widest_gap():
    block = Block([Tap("holding", address) for address in (0, 1, 2, 3, 9)])
    assert [(half.address, half.count) for half in block.halves()] == [(0, 4), (9, 1)]
