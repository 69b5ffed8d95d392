"""Debian's Chromium, headless and kept off the network."""

from contextlib import closing, contextmanager

from playwright.sync_api import sync_playwright

from tests.support import program

DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 360, "height": 740}
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    path = program("chromium")
    with (
        sync_playwright() as driver,
        closing(driver.chromium.launch(executable_path=path, args=_FLAGS)) as browser,
    ):
        yield browser
