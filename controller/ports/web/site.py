"""What each path answers. Whatever comes from a snapshot is made once, on demand, and shared."""

import gzip
import time
from collections.abc import Callable
from functools import cached_property
from importlib.resources import files

from aiohttp import web

from controller.ports.snapshot import Snapshot
from controller.ports.web import metrics, page_data
from controller.ports.web.trends import SPANS, Trend
from controller.station.model import Station

Latest = Callable[[], Snapshot | None]

_JSON = "application/json"
_TEXT = "text/plain; charset=utf-8"
_FILE_TYPES = {
    "html": "text/html; charset=utf-8",
    "css": "text/css; charset=utf-8",
    "js": "text/javascript; charset=utf-8",
    "svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Vary": "Accept-Encoding",
    "Server": "dutypoint",
}
_WORTH_ZIPPING = 1000  # bytes


class Body:
    def __init__(self, data: bytes, content_type: str, status: int = 200) -> None:
        self.data, self.content_type, self.status = data, content_type, status

    @cached_property
    def zipped(self) -> bytes:
        return gzip.compress(self.data, compresslevel=1)

    def response(self, accepted_encodings: str) -> web.Response:
        headers, data = _HEADERS | {"Content-Type": self.content_type}, self.data
        if len(data) > _WORTH_ZIPPING and "gzip" in accepted_encodings:
            headers["Content-Encoding"], data = "gzip", self.zipped
        return web.Response(body=data, status=self.status, headers=headers)


class Site:
    def __init__(self, station: Station, latest: Latest) -> None:
        self._latest = latest
        self._fixed = _page_files() | {"/api/station": Body(page_data.station_json(station), _JSON)}
        self._trends = {f"/api/trend/{span}": Trend(span) for span in SPANS}
        started = time.time()  # tells a page that the service has restarted, perhaps with another file
        self._views: dict[str, Callable[[Snapshot], Body]] = {
            "/healthz": lambda _: _text("ok"),
            "/metrics": lambda snapshot: Body(metrics.exposition(snapshot), metrics.CONTENT_TYPE),
            "/api/live": lambda snapshot: Body(page_data.live_json(snapshot, started), _JSON),
        }
        self._made: dict[str, tuple[Snapshot, Body]] = {}

    def sample(self) -> None:
        """Adds the latest snapshot to the trends."""
        if snapshot := self._latest():
            for trend in self._trends.values():
                trend.add(snapshot)

    def answer(self, request: web.BaseRequest) -> web.Response:
        if request.method not in ("GET", "HEAD"):
            refusal = _text("HTTP is read-only: send commands over MQTT", 405).response("")
            refusal.headers["Allow"] = "GET, HEAD"
            return refusal
        return self._body(request).response(request.headers.get("Accept-Encoding", ""))

    def _body(self, request: web.BaseRequest) -> Body:
        path = request.path
        if path in self._views:
            return self._view(path)
        if path in self._trends:
            try:
                after = float(request.query.get("after", "-inf"))
            except ValueError:
                return _text("`after` must be a number", 400)
            return Body(self._trends[path].json(after), _JSON)
        return self._fixed.get(path) or _text("not found: try /, /metrics or /healthz", 404)

    def _view(self, path: str) -> Body:
        snapshot = self._latest()
        if snapshot is None:
            return _text("no scan has run yet", 503)
        age = time.monotonic() - snapshot.taken
        if age > page_data.stale_after(snapshot):
            return _text(f"no scan for {age:.0f} s", 503)
        if path not in self._made or self._made[path][0] is not snapshot:
            self._made[path] = snapshot, self._views[path](snapshot)
        return self._made[path][1]


def _text(words: str, status: int = 200) -> Body:
    return Body(f"{words}\n".encode(), _TEXT, status)


def _page_files() -> dict[str, Body]:
    """Held in memory: a request then touches no disk, and no path can lead out of the folder."""
    bodies = {}
    for file in (files(__package__) / "static").iterdir():
        if content_type := _FILE_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/{file.name}"
            bodies[path] = Body(file.read_bytes(), content_type)
    return bodies
