"""A wet well or a tank."""

from controller.hydraulics.storage import Storage


class Basin:
    """True state: `level` above the floor, `volume`, and the volume `spilled` so far."""

    def __init__(self, storage: Storage, floor: float, overflow: float, level: float) -> None:
        self._storage, self.floor = storage, floor
        self._capacity, self._bottom = storage.volume(overflow), storage.volume(0.0)
        self.level, self.volume = level, storage.volume(level)
        self.spilled = 0.0

    @property
    def held(self) -> float:
        """What can still be drawn."""
        return max(self.volume - self._bottom, 0.0)

    def take_in(self, volume: float) -> None:
        self.volume += volume
        if self.volume > self._capacity:
            self.spilled += self.volume - self._capacity
            self.volume = self._capacity
        self.level = self._storage.level(self.volume) if self.volume > self._bottom else 0.0
