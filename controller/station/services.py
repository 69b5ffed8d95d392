"""Station file: the service's ports and its conduct."""

from pydantic import Field

from controller.station.fields import Section


class Mqtt(Section):
    host: str = Field(description="The broker.")
    port: int = Field(1883, ge=1, le=65535, description="Its port.")


class Http(Section):
    listen: str = Field(description="host:port for the page, /metrics and /healthz.")


class Service(Section):
    pass
