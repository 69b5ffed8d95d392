"""How a quantity's column is known by its heading."""

from dataclasses import dataclass

from controller.station.tables.table import Column
from controller.station.units import Dimension


@dataclass(frozen=True)
class Heading:
    words: str  # any of them in the heading
    dimensions: tuple[Dimension, ...]
    unless: str = ""
    best: str = ""  # words that settle between several

    def fits(self, column: Column) -> bool:
        words = {*column.words, *(word.rstrip("0123456789") for word in column.words)}
        if words & set(self.unless.split()):
            return False
        return bool(words & set(self.words.split()))

    def has_unit(self, column: Column) -> bool:
        return any(map(column.holds, self.dimensions))

    def likeliest(self, columns: list[Column]) -> list[Column]:
        """Of several that fit, those with the right unit, and of those the ones with a telling word."""
        columns = [column for column in columns if self.has_unit(column)] or columns
        return [column for column in columns if set(self.best.split()) & set(column.words)] or columns
