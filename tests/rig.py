"""A station on the bench: Debian's mosquitto, `dutypoint plant` and `dutypoint run`, on free loopback ports.

    with Rig(tmp_path) as rig:
        rig.start()
        assert rig.client.command("set/working_pressure", "4 bar")["ok"]
        rig.client.state(lambda state: not state["alarms"])

`rig.url` is the page. Each process logs to a file in the folder, and is ended on leaving.
"""

import getpass
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

import paho.mqtt.client as paho
import yaml

from tests.support import CONFIG, ROOT, free_port, program

PATIENCE = 60  # seconds; generous, for a loaded machine
AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}  # compiling at every start would double its time
DUTYPOINT = [sys.executable, "-m", "dutypoint"]


def wait_for(condition, what="the condition", timeout=PATIENCE):
    """Returns the condition's first true value. `what` may be a callable, to describe the failure."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def merged(base, changes):
    """Nested changes to a document. None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict) and isinstance(result.get(key), dict):
            result[key] = merged(result[key], value)
        else:
            result[key] = value
    return result


class Process:
    def __init__(self, command, log_file, env=None):
        self._log_file = log_file
        with open(log_file, "w") as log:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=ROOT,
                env=os.environ | AS_INSTALLED | (env or {}),
            )
        self.pid = self.popen.pid

    @property
    def log(self):
        return self._log_file.read_text(errors="replace")

    @property
    def alive(self):
        return self.popen.poll() is None

    def until(self, condition, what):
        """Like wait_for, but fails at once, with the log, if the process ends."""

        def check():
            alive, value = self.alive, condition()
            assert value or alive, f"ended with {self.popen.returncode} before {what}:\n{self.log}"
            return value

        return wait_for(check, lambda: f"{what}:\n{self.log}")

    def logs(self, text):
        self.until(lambda: text in self.log, f"{text!r} in the log")

    def send_signal(self, number):
        self.popen.send_signal(number)

    def end(self, number=signal.SIGTERM):
        self.send_signal(number)
        return self.popen.wait(PATIENCE)

    def kill(self):
        self.end(signal.SIGKILL)


class Mosquitto:
    """`settings` are lines of mosquitto.conf for its one listener."""

    def __init__(self, folder, settings=("allow_anonymous true",)):
        self.folder, self.settings, self.port, self.process = folder, settings, free_port(), None

    def start(self):
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", f"listener {self.port} 127.0.0.1"]
        configuration = self.folder / "mosquitto.conf"
        configuration.write_text("\n".join([*lines, *self.settings, ""]))
        self.process = Process([program("mosquitto"), "-c", configuration], self.folder / "mosquitto.log")
        self.process.until(lambda: listening(self.port), "mosquitto listening")
        return self

    def kill(self):
        if self.process:
            self.process.kill()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


class Client:
    """An operator's MQTT client. `messages` holds (topic under the station, decoded JSON), in order."""

    def __init__(self, port, name, login=None, tls=None, topics=("online", "state", "event", "reply")):
        self.prefix, self.messages = f"dutypoint/{name}/", []
        subscribed = threading.Event()
        self.paho = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.paho.reconnect_delay_set(1, 1)
        if login:
            self.paho.username_pw_set(*login)
        if tls:
            self.paho.tls_set(**tls)
        self.paho.on_connect = lambda *_: self.paho.subscribe([(self.prefix + topic, 1) for topic in topics])
        self.paho.on_subscribe = lambda *_: subscribed.set()
        self.paho.on_message = lambda _, __, message: self.messages.append(
            (message.topic.removeprefix(self.prefix), json.loads(message.payload))
        )
        self.paho.connect("127.0.0.1", port)
        self.paho.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.paho.loop_start()
        assert subscribed.wait(PATIENCE), "the broker did not take the subscription"

    def close(self):
        self.paho.disconnect()
        self.paho.loop_stop()

    def seen(self, topic, since=0):
        return [document for name, document in self.messages[since:] if name == topic]

    def expect(self, topic, condition=lambda _: True, since=0, timeout=PATIENCE):
        """The first message on `topic` that meets the condition, from index `since` of `messages` on."""
        found = wait_for(
            lambda: [document for document in self.seen(topic, since) if condition(document)],
            lambda: f"a message on {topic}; the last was {self.seen(topic)[-1:]}",
            timeout,
        )
        return found[0]

    def state(self, condition=lambda _: True, timeout=PATIENCE):
        """The first state from now on that meets the condition."""
        return self.expect("state", condition, len(self.messages), timeout)

    def publish(self, command, payload="", retain=False, qos=1):
        self.paho.publish(f"{self.prefix}cmd/{command}", payload, qos, retain)

    def send(self, command, payload="", retain=False):
        """Publishes the payload as it is, and returns the next reply on that command's topic."""
        since = len(self.messages)
        self.publish(command, payload, retain)
        return self.expect("reply", lambda reply: reply["topic"] == f"{self.prefix}cmd/{command}", since)

    def command(self, command, value="", **fields):
        """Sends JSON with an id, and returns the reply to that id."""
        fields, since = {"value": value, "id": uuid.uuid4().hex} | fields, len(self.messages)
        self.publish(command, json.dumps(fields))
        return self.expect("reply", lambda reply: reply["id"] == fields["id"], since)


class Rig(ExitStack):
    """`station` and `scenario` are files; `changes` go into the station's copy, as for `merged`."""

    def __init__(self, folder, station=CONFIG / "booster.yaml", scenario=None, changes=None, broker=None):
        super().__init__()
        self.folder, self.scenario = Path(folder), scenario
        self.broker = broker or Mosquitto(self.folder)
        self.state_dir = self.folder / "state"
        self.http_port = free_port()
        self.url = f"http://127.0.0.1:{self.http_port}"
        self.plant = self.service = self.client = None
        self._started = 0

        self.station_file = self.folder / "station" / Path(station).name
        self.station_file.parent.mkdir(parents=True)
        for neighbour in Path(station).resolve().parent.iterdir():  # the files that it may name
            if neighbour.name != self.station_file.name:
                (self.station_file.parent / neighbour.name).symlink_to(neighbour)
        self.document = yaml.safe_load(Path(station).read_text(encoding="utf-8"))
        self.name = self.document["name"]
        self.bus_ports = {bus: free_port() for bus in self.document["buses"]}
        self.document["buses"] = {bus: {"tcp": f"127.0.0.1:{port}"} for bus, port in self.bus_ports.items()}
        self.document["mqtt"] = {"host": "127.0.0.1", "port": self.broker.port}
        self.document["http"] = {"listen": f"127.0.0.1:{self.http_port}"}
        self.change(changes or {})

    def change(self, changes):
        self.document = merged(self.document, changes)
        self.station_file.write_text(yaml.safe_dump(self.document, sort_keys=False))

    def start(self, *options):
        """Everything; returns once the service has published its state."""
        self.start_broker()
        self.start_plant()
        self.connect()
        self.start_service(*options)
        return self

    def start_broker(self):
        self.enter_context(self.broker)

    def connect(self, **options):
        self.client = Client(self.broker.port, self.name, **options)
        self.callback(self.client.close)
        return self.client

    def start_plant(self):
        self.plant = self.spawn("plant", self.station_file, *([self.scenario] if self.scenario else []))
        self.plant.until(lambda: all(map(listening, self.bus_ports.values())), "the plant listening")

    def start_service(self, *options, env=None, wait=True):
        """With `wait` and a client, returns once the service is online and has published its state."""
        since = len(self.client.messages) if self.client else 0
        self.service = self.spawn("run", self.station_file, "--state-dir", self.state_dir, *options, env=env)
        if wait and self.client:
            self.service.logs("connected to the broker")
            self.client.expect("online", lambda online: online, since)
            self.client.state()
        return self.service

    def spawn(self, command, *arguments, env=None):
        self._started += 1
        process = Process(
            [*DUTYPOINT, command, *arguments], self.folder / f"{command}-{self._started}.log", env
        )
        self.callback(process.kill)
        return process

    def ctl(self, *arguments, env=None):
        command = [*DUTYPOINT, "ctl", *map(str, (self.station_file, *arguments))]
        return subprocess.run(
            command,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            cwd=ROOT,
            env=os.environ | AS_INSTALLED | (env or {}),
        )
