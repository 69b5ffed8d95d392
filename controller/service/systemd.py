"""systemd's notification protocol: one datagram for each piece of news."""

import os
import socket
from contextlib import suppress


def notify(*lines: str) -> None:
    """Does nothing outside systemd, and never waits."""
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.setblocking(False)
        channel.sendto("\n".join(lines).encode(), "\0" + address[1:] if address[0] == "@" else address)
