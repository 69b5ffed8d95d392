"""What a review writes down: problems, figures, and what it could not check."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from dutypoint.display import Display

TITLES = {
    "no-flow": "A pump cannot make the lift",
    "no-lift": "No pump is ever needed",
    "low-source": "The source is at its low stop",
    "firm-capacity": "Firm capacity",
    "aor-gap": "Flows outside the allowable region",
    "por-gap": "Flows outside the preferred region",
    "run-out": "Run-out of one pump alone",
    "motor-overload": "Motor overload",
    "drooping-curve": "Drooping curve",
    "curve-data": "Doubtful curve data",
    "npsh-margin": "NPSH margin",
    "submergence": "Submergence of the bell",
    "bell-velocity": "Velocity in the bell",
    "bell-clearance": "Clearance of the bell",
    "main-velocity": "Velocity in the main",
    "starts-per-hour": "Starts per hour",
    "setpoint-pressure": "Setpoint against the over-pressure stop",
    "shut-off-pressure": "Shut-off pressure",
    "surge": "Surge",
    "vessel-precharge": "Vessel precharge",
    "siphon-limit": "Pressure at the high point",
    "flashing": "The liquid turns to vapour",
    "priming-head": "Priming head",
    "sensor-range": "Range of a transmitter",
    "bus-budget": "A serial bus cannot keep up",
    "single-point": "One point of failure",
}


class Severity(StrEnum):
    ERROR = "error"  # the station cannot do its job, or harms itself doing it
    WARNING = "warning"  # it can, at a cost or only while the controller holds it back

    @classmethod
    def error_if(cls, serious: bool) -> "Severity":
        return cls.ERROR if serious else cls.WARNING


@dataclass(frozen=True, slots=True)
class Finding:
    id: str
    severity: Severity
    message: str
    remedy: str
    figures: dict[str, float]  # SI, with the unit at the end of each key
    pumps: tuple[str, ...] = ()
    estimated: bool = False  # it rests on an estimate, so it is never an error

    @property
    def title(self) -> str:
        return f"{TITLES[self.id]}: {', '.join(self.pumps)}" if self.pumps else TITLES[self.id]

    def __str__(self) -> str:
        return f"[{self.id}] {self.title}. {self.message} {self.remedy}"


@dataclass(frozen=True, slots=True)
class Figure:
    key: str
    label: str
    value: float  # SI
    text: str
    pump: str | None = None


@dataclass(slots=True)
class Notes:
    show: Display
    findings: list[Finding] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def find(
        self, id: str, severity: Severity, message: str, remedy: str, pump: str = "", **figures: float
    ) -> None:
        """Equal pumps with the same problem share one finding."""
        for i, known in enumerate(self.findings):
            if pump and (known.id, known.severity, known.message) == (id, severity, message):
                self.findings[i] = replace(known, pumps=(*known.pumps, pump))
                return
        self.findings.append(Finding(id, severity, message, remedy, figures, (pump,) if pump else ()))

    def record(self, key: str, label: str, value: float, text: str, pump: str | None = None) -> None:
        self.figures.append(Figure(key, label, value, text, pump))

    def skip(self, reason: str) -> None:
        if reason not in self.unchecked:
            self.unchecked.append(reason)
