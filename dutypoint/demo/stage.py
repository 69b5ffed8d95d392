"""Plant, broker, page and service, joined over real loopback sockets."""

import asyncio
import socket
import tempfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from controller.ports.store import Store
from controller.ports.web.server import serve
from controller.ports.web.site import Latest
from controller.service.loop import Service
from controller.station.model import Station
from controller.station.services import Http, Mqtt
from controller.station.services import Service as Conduct
from simulator.modbus.server import PlantServer
from simulator.scenario import Scenario

HOST = "127.0.0.1"
USUAL_BROKER_PORT, USUAL_PAGE_PORT = 1883, 9480


@dataclass(frozen=True, slots=True)
class Stage:
    service: Service
    plant: PlantServer
    broker: str  # host:port
    page: str  # its address


@asynccontextmanager
async def set_stage(station: Station, scenario: Scenario) -> AsyncIterator[Stage]:
    """Whatever the station file says, nothing here listens or talks beyond loopback, or outlives the demo."""
    broker_port = station.mqtt.address[1] if station.mqtt else USUAL_BROKER_PORT
    page_port = station.http.address[1] if station.http else USUAL_PAGE_PORT
    async with AsyncExitStack() as parts:
        folder = parts.enter_context(tempfile.TemporaryDirectory(prefix="dutypoint-demo-"))
        store = parts.enter_context(Store(Path(folder)))
        plant = await parts.enter_async_context(PlantServer(station, scenario, any_port=True))
        broker_port = await _open_broker(parts, broker_port)
        ports = {"mqtt": Mqtt(host=HOST, port=broker_port), "http": None, "service": Conduct()}
        service = Service(plant.station.model_copy(update=ports), store)
        page_port = await _open_page(parts, station, lambda: service.latest, page_port)
        yield Stage(service, plant, f"{HOST}:{broker_port}", f"http://{HOST}:{page_port}/")


async def _open_broker(parts: AsyncExitStack, wanted: int) -> int:
    async def start(port: int) -> int:
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
                "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
            }
        )
        await broker.start()
        parts.push_async_callback(_shut_down, broker)
        return port

    try:
        return await start(wanted)
    except BrokerError:
        with socket.create_server((HOST, 0)) as probe:  # amqtt does not tell which port it has been given
            free = probe.getsockname()[1]
        return await start(free)


async def _shut_down(broker: Broker) -> None:
    """amqtt can wait for ever on a client that is still connected."""
    await asyncio.wait([asyncio.create_task(broker.shutdown())], timeout=2)


async def _open_page(parts: AsyncExitStack, station: Station, latest: Latest, wanted: int) -> int:
    async def start(port: int) -> int:
        here = station.model_copy(update={"http": Http.model_construct(listen=f"{HOST}:{port}")})
        return await parts.enter_async_context(serve(here, latest))

    try:
        return await start(wanted)
    except OSError:
        return await start(0)
