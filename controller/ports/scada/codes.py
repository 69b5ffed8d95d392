"""The numbers that stand for words, and each alarm's place in its block.

RTUs are programmed with these. Add at the end of a list; never remove or reorder within a map version.
"""

MAP_VERSION = 1

# A word's code is its place, counted from 1. 0 is unknown, or a word that this version does not have.
QUALITIES = ("good", "stale", "out of range", "no value", "frozen", "implausible")
MODES = ("auto", "off", "hand")
STATES = (
    "stopped", "starting", "joining", "running", "leaving", "stopping", "tripped", "locked out", "local",
    "no link",
)  # fmt: skip
ROLES = ("lead", "lag", "standby", "unavailable")
REGIONS = ("por", "aor", "outside")
FLOW_QUALITIES = ("measured", "estimated")
RESULTS = ("pending", "done", "refused")

STATION_ALARMS = (
    "low-level", "low-suction", "over-pressure", "high-level", "tank-full", "tank-low", "low-pressure",
    "off-setpoint", "no-pumps", "suction-lost", "power-lost", "limits-overridden", "burst-main",
    "check-valve-leak", "readings-disagree", "storage-failed", "storage-corrupt", "broker-lost",
    "broker-evicted", "notify-failed", "dead-man-failed", "plain-control", "station-file", "software-fault",
    "plan-suspended", "overflow", "mains-failure", "no-supply", "generator-running", "inhibited",
    "inhibit-ignored", "backup-active", "off-in-doubt", "control-blind", "supply-at-risk",
)  # fmt: skip
PUMP_ALARMS = (
    "pump-trip", "fail-to-start", "fail-to-stop", "dry-run", "dead-head", "cavitation", "locked-out",
    "local-mode", "link-lost", "low-output", "pump-worn", "outside-aor", "npsh-margin", "motor-overload",
    "stopped-at-drive", "started-elsewhere", "ignores-reference", "reverse-rotation", "motor-hot",
    "seal-leak",
)  # fmt: skip
SENSOR_ALARMS = ("sensor-failed", "sensors-disagree")
BUS_ALARMS = ("bus-lost",)


def code(words: tuple[str, ...], word: str | None) -> int:
    return words.index(word) + 1 if word in words else 0


def legend(words: tuple[str, ...]) -> str:
    return "; ".join(f"{number} {word}" for number, word in enumerate(words, start=1))
