"""The HTTP port: what each path answers, and that no client can cost more than its own data."""

import gzip
import json
import logging
import socket
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest

from controller.ports.web import page_data, server
from controller.ports.web.site import Site
from controller.station.services import Http
from tests.rig import wait_for
from tests.web.stage import booster_stage, fetch

REQUEST = b"GET /api/live HTTP/1.1\r\nHost: station\r\n\r\n"


@pytest.fixture
def stage():
    with booster_stage().run(5) as stage:
        yield stage


def connect(stage):
    return socket.create_connection(("127.0.0.1", stage.port), timeout=60)


def test_health_is_good_while_scans_are_fresh(stage):
    response = fetch(f"{stage.url}/healthz")
    assert (response.status, response.body) == (200, b"ok\n")


@pytest.mark.parametrize("path", ["healthz", "metrics", "api/live"])
def test_nothing_is_reported_before_the_first_scan_or_after_scans_stop(stage, path):
    snapshot, stage.snapshot = stage.snapshot, None
    response = fetch(f"{stage.url}/{path}")
    assert (response.status, response.body) == (503, b"no scan has run yet\n")

    stage.stalled, stage.snapshot = True, replace(snapshot, taken=time.monotonic() - 6)
    response = fetch(f"{stage.url}/{path}")
    assert response.status == 503
    assert response.body.startswith(b"no scan for ")


def test_a_slow_scan_is_not_taken_for_a_stalled_one(stage):
    slow = replace(stage.snapshot.scan, period=30.0)
    stage.stalled, stage.snapshot = True, replace(stage.snapshot, scan=slow, taken=time.monotonic() - 31)
    assert fetch(f"{stage.url}/healthz").status == 200


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE"])
def test_only_reading_is_allowed(stage, method):
    response = fetch(f"{stage.url}/api/live", method=method)
    assert (response.status, response.headers["Allow"]) == (405, "GET, HEAD")
    assert b"MQTT" in response.body


@pytest.mark.parametrize("path", ["nothing", "server.py", "../server.py", "%2e%2e/site.py", "api/trend/7"])
def test_only_the_pages_own_files_are_served(stage, path):
    assert fetch(f"{stage.url}/{path}").status == 404


def test_a_trend_refuses_a_time_that_is_not_a_number(stage):
    response = fetch(f"{stage.url}/api/trend/600?after=noon")
    assert (response.status, response.body) == (400, b"`after` must be a number\n")


def test_the_page_may_load_nothing_from_elsewhere(stage):
    policy = dict(
        rule.split(None, 1) for rule in fetch(stage.url).headers["Content-Security-Policy"].split(";")
    )
    assert policy["default-src"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}


def test_an_answer_is_zipped_only_for_a_client_that_asks(stage):
    zipped = fetch(f"{stage.url}/api/station", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(zipped.body) == fetch(f"{stage.url}/api/station").body


def test_a_value_that_is_not_a_number_reaches_the_page_as_unknown(stage):
    stage.show(flow=float("nan"), power=float("inf"))
    live = json.loads(fetch(f"{stage.url}/api/live").body)
    assert (live["flow"], live["power"]) == (None, None)


def test_a_snapshot_is_serialised_once_however_many_pages_ask(stage, monkeypatch):
    made, live_json = [], page_data.live_json
    monkeypatch.setattr(page_data, "live_json", lambda *given: made.append(1) or live_json(*given))
    stage.stalled, stage.snapshot = True, replace(stage.snapshot, taken=time.monotonic() + 600)
    assert len({fetch(f"{stage.url}/api/live").body for _ in range(20)}) == 1
    assert len(made) == 1


def test_a_burst_of_requests_is_spread_out(stage):
    with connect(stage) as client:
        started, received = time.monotonic(), b""
        client.sendall(21 * b"GET /healthz HTTP/1.1\r\nHost: station\r\n\r\n")
        while received.count(b"200 OK") < 21:
            received += client.recv(65536)
    assert time.monotonic() - started >= 19 / server.MAX_REQUESTS_PER_SECOND


def test_a_client_that_never_reads_holds_up_nobody(stage):
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(("127.0.0.1", stage.port))
        deaf.sendall(500 * REQUEST)
        assert [fetch(f"{stage.url}/healthz").status for _ in range(30)] == 30 * [200]


def test_idle_connections_make_room_for_a_scrape(stage, monkeypatch):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 4)
    with ExitStack() as stack:
        clients = []
        for _ in range(4):
            clients.append(stack.enter_context(connect(stage)))
            clients[-1].sendall(b"HEAD /healthz HTTP/1.1\r\nHost: station\r\n\r\n")
            assert b"200 OK" in clients[-1].recv(65536)
        assert fetch(f"{stage.url}/metrics").status == 200
        assert clients[0].recv(1) == b""
        clients[1].sendall(REQUEST)
        assert b"200 OK" in clients[1].recv(65536)


def test_a_request_that_is_not_http_is_refused_without_a_traceback(stage, caplog):
    with caplog.at_level(logging.WARNING), connect(stage) as client:
        client.sendall(b"GET / HTTP/1.1\r\nno colon here\r\n\r\n")
        assert b" 400 " in client.recv(65536)
    assert not caplog.records


async def test_a_taken_port_is_an_oserror(stage):
    station = stage.station.model_copy(update={"http": Http(listen=f"127.0.0.1:{stage.port}")})
    with pytest.raises(OSError, match="in use"):
        async with server.serve(station, stage.latest):
            pass


def test_the_trends_fill_with_no_page_open(stage, monkeypatch):
    samples = []
    monkeypatch.setattr(Site, "sample", lambda site: samples.append(site))
    assert wait_for(lambda: samples)[0] is stage.site
