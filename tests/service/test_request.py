import json
import random

import pytest

from controller.core.commands import Command
from controller.ports.mqtt.request import MAX_PAYLOAD, read_request
from controller.ports.state import encode

NOW = 1_900_000_000  # 2030-03-17T17:46:40Z
TOPIC = "dutypoint/north/cmd/set/level"


def read(payload, topic=TOPIC, retained=False):
    return read_request(topic, payload if isinstance(payload, bytes) else payload.encode(), retained, NOW)


@pytest.mark.parametrize(
    ("payload", "value"),
    [
        ("2.5 m", "2.5 m"),
        (" 2.5\u00a0m\r\n", "2.5 m"),
        ("\ufeff2.5", "2.5"),
        ('"2.5 m"', "2.5 m"),
        ('{"value": 2.5}', "2.5"),
        ('{"value": 0}', "0"),
        ('{"value": "2.5 m", "id": null}', "2.5 m"),
        ('{"value": 2.5, "unit": "m"}', "2.5 m"),
        ('{"value": {"value": 2.5, "unit": "m"}}', "2.5 m"),
        ('{"value": {"value": 2.5, "unit": "m", "min": 1, "max": 3}}', "2.5 m"),
        ('{"value": 2, "expires": 1900000001}', "2"),
        ('{"value": 2, "expires": "2030-03-17T18:46:41+01:00"}', "2"),
    ],
)
def test_a_value_is_read_in_each_form(payload, value):
    assert read(payload).command == Command("set", "level", value)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"\xff\xfe4", "not UTF-8"),
        ('{"value": 2', "broken JSON"),
        ('{"value": NaN}', "finite"),
        ('{"value": {"value": -Infinity, "unit": "m"}}', "finite"),
        ('{"value": 1e999}', "finite"),
        ('{"value": true}', "must be a number"),
        ('{"value": [2]}', "must be a number"),
        ('{"value": {"value": 2, "unit": "m"}, "unit": "ft"}', "must be a number"),
        ('{"value": 2, "value": 3}', "twice"),
        ('{"value": 2, "expire": 5}', "did you mean 'expires'"),
        ('{"value": 2, "id": {}}', "`id` must be text"),
        ('{"value": 2, "by": "a\\nb"}', "one line"),
        ('{"value": 2, "by": "\\ud800"}', "printable"),
        ("2\x1b[2J", "printable"),
        ("[2]", "list"),
        ("[" * MAX_PAYLOAD, "JSON"),
        ("2" * 200, "longer than"),
        (" " * MAX_PAYLOAD + "2", "too large"),
        ('{"value": 2, "expires": 1900000000}', "expired at 2030-03-17T17:46:40"),
        ('{"value": 2, "expires": "2030-03-17T18:46:39+01:00"}', "expired"),
        ('{"value": 2, "expires": "2040-01-01T00:00:00"}', "with its zone"),
        ('{"value": 2, "expires": 1800000000000}', "Unix seconds"),
        ('{"value": 2, "expires": NaN}', "Unix seconds"),
        ('{"value": 2, "expires": "0001-01-01T00:00:00+10:00"}', "Unix seconds"),
    ],
    ids=lambda it: ascii(it)[:40],
)
def test_a_bad_payload_is_refused_with_its_cause(payload, cause):
    request = read(payload)
    assert request.command is None
    assert cause in request.error


@pytest.mark.parametrize("tail", ["", "/set", "/set/", "/set/level/more", "/stop/P1", "/set/" + "x" * 300])
def test_a_topic_that_is_no_command_is_refused(tail):
    request = read("2", f"dutypoint/north/cmd{tail}")
    assert request.command is None
    assert "cmd/set/SETTING" in request.error or "longer than" in request.error


@pytest.mark.parametrize(
    ("mode", "meant"),
    [("80 %", "80 % for 90 s"), ("80 % for 1 h", "80 % for 1 h"), ("OFF", "OFF"), ("auto", "auto")],
)
def test_hand_ends_when_its_command_expires_but_off_never_does(mode, meant):
    payload = json.dumps({"value": mode, "expires": NOW + 90})
    assert read(payload, "dutypoint/north/cmd/mode/P1").command.value == meant


def test_a_retained_command_is_refused_and_its_sender_can_tell():
    request = read('{"value": 2, "id": 7, "by": "ann"}', retained=True)
    assert (request.command, request.id, request.by) == (None, 7, "ann")
    assert "retained" in request.error


def test_any_payload_gives_a_command_or_a_reply_that_can_be_sent():
    chance = random.Random(1)
    parts = [
        None,
        True,
        0,
        -1,
        2.5,
        1e300,
        float("nan"),
        10**400,
        "",
        "off",
        "\0",
        "\udc00",
        [],
        {},
        {"value": {}},
    ]
    for _ in range(3000):
        keys = chance.sample(["value", "unit", "id", "by", "expires", "\ud800"], chance.randint(0, 4))
        payload = bytearray(json.dumps({key: chance.choice(parts) for key in keys}).encode())
        if chance.random() < 0.3:
            payload[chance.randrange(len(payload))] = chance.randrange(256)
        request = read(bytes(payload))
        assert (request.command is None) != (request.error is None)
        assert json.loads(encode(request.reply(False, error=request.error)))["topic"] == TOPIC
        assert f"{request.error}{request.by}{request.id}".encode()
