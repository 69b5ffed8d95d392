"""A contactor or soft starter: a coil, and the contacts that answer it."""

from controller.core.signals import DriveReading, Quality
from controller.field.sensors import Switch, reading
from controller.station.wiring import Starter


class StarterFeedback:
    def __init__(self, starter: Starter) -> None:
        points = {"running": starter.running, "fault": starter.fault, "auto": starter.auto}
        self.contacts = {key: Switch(point) for key, point in points.items() if point}

    def reading(self, oldest: float) -> DriveReading:
        """Stale if any contact was last read before `oldest`."""
        readings = {key: reading(contact, oldest) for key, contact in self.contacts.items()}
        time = min(contact.time for contact in readings.values())
        if any(contact.quality is not Quality.GOOD for contact in readings.values()):
            return DriveReading(time=time)
        on = {key: bool(contact.value) for key, contact in readings.items()}
        return DriveReading(Quality.GOOD, time, on["running"], on.get("fault", False), on.get("auto", True))
