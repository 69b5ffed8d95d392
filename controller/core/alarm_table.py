"""Every alarm: how urgent it is, how long it waits, what it does, and what the operator should do."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from controller.core import tuning
from controller.core.blocks import Key
from controller.station.errors import did_you_mean
from controller.station.model import Station

PRIORITIES = ("urgent", "high", "medium", "low")


class Effect(StrEnum):
    """What comes with the alarm. Its detector does it, so that it acts whatever becomes of the alarm."""

    NONE = "none"
    STOP_PUMP = "stops the pump"  # until it is reset, by itself or by the operator
    STOP_ALL = "stops all pumps"  # while the cause lasts


class Source(Enum):
    """What shows an alarm's cause. `alarms/sight.py` says when each is lost, and what stands in for it."""

    HIGH_LEVEL = auto()  # the well's transmitter, or a float that tells which side of that level it is
    BRIM = auto()  # the same for the overflow
    TANK_LEVEL = auto()
    PRESSURE = auto()  # where it is held
    CONTROLLED = auto()  # whatever the control mode holds
    FLOW = auto()  # the meter, or else what the flow is worked out from
    HEADER = auto()
    SUCTION = auto()
    MAINS = auto()
    GENERATOR = auto()
    INHIBIT = auto()
    BACKUP = auto()
    DRIVE = auto()  # the link to the alarm's own pump
    RUNNING_DRIVES = auto()
    POWER = auto()  # the transducer on its pump's starter
    SENSOR = auto()  # the alarm's own
    TWINS = auto()  # that sensor, and the one that it is compared with


@dataclass(frozen=True, slots=True)
class AlarmRow:
    priority: str
    delay: float  # the cause must last this long
    message: str  # {} is the subject
    advice: str
    effect: Effect = Effect.NONE
    latching: bool = False  # stays listed until acknowledged
    clear_delay: float = 10.0  # the cause must be gone this long
    # Not announced while one of these stands for the same subject or for the station. Its effect still acts.
    follows: tuple[str, ...] = ()
    once: bool = False  # pumps that share a header share this trouble, so only the first is announced
    # Every row gives both. The alarm cannot clear while that stage has failed, or a source is lost.
    found_by: str = ""  # a stage, or "service"
    seen_by: tuple[Source, ...] | None = None


_COMMON_CAUSE = ("bus-lost", "power-lost", "suction-lost", "low-level", "low-suction")
_NO_PUMPING = (*_COMMON_CAUSE, "no-pumps", "no-supply", "over-pressure")
_STRAINED = (*_NO_PUMPING, "limits-overridden", "burst-main", "low-pressure", "high-level", "supply-at-risk")
_LOCKED = ("locked-out", *_COMMON_CAUSE[1:])

_NO_SENSOR = ()  # no loss can take its cause away
_HELD_BY_SAFETY = ()  # its cause stays while its sensor or drive is lost, until an operator releases it
_DUTY = (Source.FLOW, Source.HEADER)

ALARMS: dict[str, AlarmRow] = {
    # The station
    "low-level": AlarmRow(
        "urgent", 2, "The source is at its low level: all pumps are stopped",
        "Check the supply to the source. Pumps restart when the level recovers.",
        Effect.STOP_ALL, latching=True,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "low-suction": AlarmRow(
        "urgent", 4, "Suction pressure is too low: all pumps are stopped",
        "Check the supply main, its valves and the strainer. Pumps restart when the pressure recovers.",
        Effect.STOP_ALL, latching=True, clear_delay=30,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "over-pressure": AlarmRow(
        "urgent", 1, "Header pressure is over its limit: all pumps are stopped",
        "Look for a closed valve in the main, or a pump in hand or local. Pumps restart when it falls.",
        Effect.STOP_ALL, latching=True, clear_delay=5,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "high-level": AlarmRow(
        "urgent", 5, "The well is at its high level, and close to overflowing",
        "Bring every pump back into service, or call for a tanker.",
        latching=True, clear_delay=30,
        found_by="safety", seen_by=(Source.HIGH_LEVEL,),
    ),
    "tank-full": AlarmRow(
        "urgent", 2, "The tank is at its high level: all pumps are stopped",
        "Look for a pump in local, or a transmitter that reads low. Pumps restart when the level falls.",
        Effect.STOP_ALL, latching=True,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "tank-low": AlarmRow(
        "urgent", 30, "The tank is running empty",
        "Bring every pump back into service, and look for a burst beyond the tank.",
        clear_delay=60, follows=_NO_PUMPING,
        found_by="regulation", seen_by=(Source.TANK_LEVEL,),
    ),
    "low-pressure": AlarmRow(
        "urgent", 45, "Customers are short of pressure",
        "Bring every pump back into service, and look for a burst or an open hydrant.",
        clear_delay=30, follows=(*_NO_PUMPING, "burst-main"),
        found_by="regulation", seen_by=(Source.PRESSURE,),
    ),
    "supply-at-risk": AlarmRow(
        "urgent", 60, "The pumps are giving far less than is needed",
        "Bring every pump back into service, and look for a burst, a closed valve or a blocked strainer.",
        clear_delay=30, follows=(*_NO_PUMPING, "burst-main", "low-pressure", "tank-low"),
        found_by="safety", seen_by=(Source.CONTROLLED,),
    ),
    "control-blind": AlarmRow(
        "urgent", 0, "The controlled level, pressure, flow or temperature cannot be read",
        "Go to the station, and mend the sensor or its link. Until then nothing warns of a loss of supply.",
        follows=("bus-lost",),
        found_by="safety", seen_by=_NO_SENSOR,
    ),
    "off-setpoint": AlarmRow(
        "medium", 300, "The setpoint is not being held",
        "The station's reason says what prevents it. Run `dutypoint check` on the station file.",
        clear_delay=60, follows=_STRAINED,
        found_by="regulation", seen_by=(Source.CONTROLLED,),
    ),
    "no-pumps": AlarmRow(
        "urgent", 10, "No pump is available",
        "Put a pump in auto, or mend and reset one.",
        follows=_COMMON_CAUSE,
        found_by="safety", seen_by=_NO_SENSOR,
    ),
    "suction-lost": AlarmRow(
        "urgent", 0, "Several pumps are moving no water",
        "Look for what they share: the source, a screen or a valve. They are tried again by themselves.",
        latching=True, clear_delay=300, follows=("low-level", "low-suction"),
        found_by="diagnostics", seen_by=_NO_SENSOR,
    ),
    "power-lost": AlarmRow(
        "urgent", 1, "Every pump has tripped, gone silent or failed to start at once",
        "Check the incoming power and the bus. Pumping resumes by itself when the power is back.",
        latching=True, clear_delay=2, follows=("mains-failure",),
        found_by="safety", seen_by=_NO_SENSOR,
    ),
    "overflow": AlarmRow(
        "urgent", 0, "The well is overflowing",
        "Bring every pump back into service, or call for a tanker. The overflow log has the volume.",
        latching=True, clear_delay=0,
        found_by="reporting", seen_by=(Source.BRIM,),
    ),
    "mains-failure": AlarmRow(
        "high", 1, "The mains has failed",
        "Check that the generator has taken over, and call the power company. Pumping resumes by itself.",
        latching=True, clear_delay=60,
        found_by="safety", seen_by=(Source.MAINS,),
    ),
    "no-supply": AlarmRow(
        "urgent", 60, "The mains has failed, and no generator supplies the pumps",
        "Start or bring a generator, or call for a tanker.",
        latching=True,
        found_by="safety", seen_by=(Source.MAINS, Source.GENERATOR),
    ),
    "generator-running": AlarmRow(
        "low", 5, "The generator is running, and its limits apply",
        "Check its fuel. If the mains is sound and this is no test, check the transfer switch.",
        follows=("mains-failure",),
        found_by="safety", seen_by=(Source.GENERATOR,),
    ),
    "inhibited": AlarmRow(
        "low", 5, "The station downstream has inhibited pumping",
        "Watch the time to overflow. A pump in hand still runs.",
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "inhibit-ignored": AlarmRow(
        "high", 0, "Pumping goes on against an inhibit",
        "Warn the station downstream, and check the link to it.",
        latching=True,
        found_by="safety", seen_by=(Source.INHIBIT,),
    ),
    "backup-active": AlarmRow(
        "high", 1, "The backup floats have taken over the pumps",
        "Dutypoint cannot start or stop them. Check the level sensors, the bus and the healthy relay.",
        latching=True,
        found_by="safety", seen_by=(Source.BACKUP,),
    ),
    "limits-overridden": AlarmRow(
        "high", 30, "Pumps are being run past their limits to keep water moving",
        "Bring more pumps into service. Inspect the ones that ran outside their limits afterwards.",
        clear_delay=120, follows=(*_COMMON_CAUSE, "burst-main"),
        found_by="staging", seen_by=(Source.CONTROLLED, Source.RUNNING_DRIVES),
    ),
    "burst-main": AlarmRow(
        "urgent", 45, "Flow is far above what the main should take",
        "Look for a burst or an open washout. Pumping goes on: switch the pumps off to isolate it.",
        latching=True, clear_delay=60, follows=_COMMON_CAUSE,
        found_by="diagnostics", seen_by=(*_DUTY, Source.RUNNING_DRIVES),
    ),
    "check-valve-leak": AlarmRow(
        "medium", 120, "Water is running back through the station",
        "Listen for an idle pump that turns backwards, and service its check valve. Check the bypass.",
        clear_delay=600, latching=True, follows=("burst-main", "sensor-failed"),
        found_by="diagnostics", seen_by=(*_DUTY, Source.RUNNING_DRIVES),
    ),
    "plain-control": AlarmRow(
        "high", 0, "The plain controller has taken over",
        "Water keeps moving, at more cost. Control returns by itself. If it repeats, keep the recording.",
        latching=True, clear_delay=0, follows=("software-fault",),
        found_by="safety", seen_by=_NO_SENSOR,
    ),
    "station-file": AlarmRow(
        "high", 0, "The station file has an error",
        "Run `dutypoint check`, correct the file, and restart. Until then, safe levels are used.",
        clear_delay=0,
        found_by="commands", seen_by=_NO_SENSOR,
    ),
    "off-in-doubt": AlarmRow(
        "high", 0, "It is not certain which pumps should be off",
        "Check each pump's mode. Put those that may run in auto, and the others off. Then acknowledge this.",
        latching=True, clear_delay=0,
        found_by="commands", seen_by=_NO_SENSOR,
    ),
    "plan-suspended": AlarmRow(
        "low", 120, "Pumping is not planned by price",
        "Check the price feed and the gateway's clock. Level control goes on, at more cost.",
        found_by="regulation", seen_by=_NO_SENSOR,
    ),
    # A pump
    "pump-trip": AlarmRow(
        "high", 3, "{} has tripped",
        "Read the fault on the drive. It is reset automatically a few times, then locked out.",
        latching=True, clear_delay=0, follows=_LOCKED,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "fail-to-start": AlarmRow(
        "high", 0, "{} did not start, or stopped by itself",
        "Check its isolator, its emergency stop and the drive's enable input, then reset it.",
        latching=True, clear_delay=0, follows=_LOCKED,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "fail-to-stop": AlarmRow(
        "urgent", 0, "{} is running though it was told to stop",
        "Stop it at the panel: the protective stops cannot. Look for a welded contactor or a wired start.",
        latching=True,
        found_by="safety", seen_by=(Source.DRIVE,),
    ),
    "stopped-at-drive": AlarmRow(
        "high", 0, "{} was stopped at its drive, and is left stopped",
        "Someone may be working on it. Make sure that nobody is, then reset it.",
        Effect.STOP_PUMP, latching=True, clear_delay=0, follows=("power-lost",),
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "started-elsewhere": AlarmRow(
        "high", 0, "{} was started by someone else",
        "Look for a second controller on the bus, a wired start, or a person at the drive.",
        latching=True,
        found_by="safety", seen_by=(Source.DRIVE,),
    ),
    "ignores-reference": AlarmRow(
        "high", 20, "{} does not follow the speed that it is given",
        "Set the drive's reference source to the bus, and look for a preset speed or a fire mode.",
        latching=True, clear_delay=60,
        found_by="estimation", seen_by=(Source.DRIVE,),
    ),
    "reverse-rotation": AlarmRow(
        "high", 10, "{} is turning backwards",
        "Check the drive's direction setting and its reverse input. Backwards, a pump gives little.",
        latching=True,
        found_by="estimation", seen_by=(Source.DRIVE,),
    ),
    "dry-run": AlarmRow(
        "high", 0, "{} was running dry, and is stopped",
        "Check its suction valve and strainer, prime it, then reset it.",
        Effect.STOP_PUMP, latching=True, clear_delay=0, follows=_LOCKED,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "dead-head": AlarmRow(
        "high", 0, "{} was turning with no flow, and is stopped",
        "Check that its discharge valve is open and its check valve free, then reset it.",
        Effect.STOP_PUMP, latching=True, clear_delay=0, follows=_LOCKED,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "cavitation": AlarmRow(
        "high", 0, "{} had less NPSH than it needs, and is stopped",
        "Raise the source level or clear the suction strainer, then reset it.",
        Effect.STOP_PUMP, latching=True, clear_delay=0, follows=_LOCKED,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "locked-out": AlarmRow(
        "high", 0, "{} is locked out after repeated faults",
        "Mend the cause, then reset it. It will not run until then.",
        latching=True, clear_delay=0, follows=("suction-lost",),
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "local-mode": AlarmRow(
        "medium", 5, "{} is in local control",
        "Switch it back to remote at the panel when the work is done. Dutypoint cannot stop it meanwhile.",
        follows=("backup-active",),
        found_by="safety", seen_by=(Source.DRIVE,),
    ),
    "link-lost": AlarmRow(
        "high", 6, "{} does not answer",
        "Check the drive's power and its bus wiring. The drive's own watchdog decides whether it runs on.",
        follows=("bus-lost", "power-lost"),
        found_by="safety", seen_by=_NO_SENSOR,
    ),
    "low-output": AlarmRow(
        "medium", 0, "{} has suddenly left its curve",
        "Likely a clog, a part-closed valve, cavitation from a blocked suction, or a burst near the station.",
        latching=True, clear_delay=60, follows=("dry-run", "dead-head", "cavitation", "locked-out"),
        found_by="diagnostics", seen_by=(*_DUTY, Source.DRIVE),
    ),
    "pump-worn": AlarmRow(
        "low", 900, "{} is worn",
        "Likely worn rings or impeller if head has fallen; rags, rubbing or bearings if only efficiency has.",
        clear_delay=3600, follows=("low-output", "sensor-failed"), once=True,
        found_by="diagnostics", seen_by=_NO_SENSOR,
    ),
    "outside-aor": AlarmRow(
        "medium", 90, "{} is outside its allowable region",
        "No available choice of pumps suits this flow. Bring others into service, or run `dutypoint check`.",
        clear_delay=120, follows=(*_STRAINED, "low-output", "dead-head", "dry-run"), once=True,
        found_by="diagnostics", seen_by=(Source.FLOW, Source.DRIVE),
    ),
    "npsh-margin": AlarmRow(
        "medium", 60, "{} is short of NPSH margin or submergence",
        "Raise the source level, or bring more pumps into service to share the flow.",
        clear_delay=120, follows=(*_STRAINED, "cavitation"), once=True,
        found_by="diagnostics", seen_by=(Source.SUCTION, Source.FLOW, Source.DRIVE),
    ),
    "motor-overload": AlarmRow(
        "high", 60, "{}'s motor is overloaded",
        "Look for rags, a failing bearing or too much flow. A drive is slowed to relieve it.",
        clear_delay=120, follows=("limits-overridden", "burst-main", "low-output"),
        found_by="diagnostics", seen_by=(Source.POWER, Source.DRIVE),
    ),
    "motor-hot": AlarmRow(
        "high", 0, "{}'s motor is too hot, and is stopped",
        "Look for a clog, a lost phase, or a level too low to cool it. Its reason says when it may restart.",
        Effect.STOP_PUMP, latching=True, clear_delay=0,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    "seal-leak": AlarmRow(
        "medium", 0, "{}'s seal is leaking",
        "Lift it and change the seal before water reaches the winding.",
        latching=True,
        found_by="safety", seen_by=_HELD_BY_SAFETY,
    ),
    # Instruments
    "bus-lost": AlarmRow(
        "urgent", 2, "Nothing answers on bus {}",
        "Check the panel's power, the cable and any gateway. The drives' own watchdogs decide what they do.",
        clear_delay=5,
        found_by="inputs", seen_by=_NO_SENSOR,
    ),
    "sensor-failed": AlarmRow(
        "high", 4, "Sensor {} has failed",
        "Check its loop power, its wiring and its tapping. Control goes on by its fallback until it returns.",
        follows=("bus-lost",),
        found_by="inputs", seen_by=(Source.SENSOR,),
    ),
    "sensors-disagree": AlarmRow(
        "medium", 60, "Sensor {} disagrees with its twin",
        "Check both against a test instrument. The one named under `control`, or listed first, is used.",
        clear_delay=60,
        found_by="inputs", seen_by=(Source.TWINS,),
    ),
    "readings-disagree": AlarmRow(
        "medium", 300, "The gauge and the meter show more than the pumps can give",
        "One of them reads high, or the drives' speed scale is wrong. Check each against a test instrument.",
        clear_delay=300, follows=("burst-main", "sensor-failed"),
        found_by="diagnostics", seen_by=(*_DUTY, Source.RUNNING_DRIVES),
    ),
    # The gateway
    "software-fault": AlarmRow(
        "high", 0, "A software fault in the {} stage",
        "Report it, with the recording. Pumping goes on. But if the stage is `safety`, go to the station.",
        latching=True, clear_delay=0,
        found_by="alarms", seen_by=_NO_SENSOR,
    ),
    "storage-failed": AlarmRow(
        "medium", 0, "Settings and totals cannot be stored",
        "Free space for the state, or replace the card. Until then only `off`, `auto` and `reset` act.",
        found_by="service", seen_by=_NO_SENSOR,
    ),
    "storage-corrupt": AlarmRow(
        "medium", 0, "The state database was damaged, and has been set aside",
        "Settings may be back to the station file's, and every pump in auto: check them.",
        latching=True,
        found_by="service", seen_by=_NO_SENSOR,
    ),
    "broker-lost": AlarmRow(
        "low", 60, "The MQTT broker cannot be reached",
        "Control goes on, but commands cannot arrive. Check the broker and the network.",
        found_by="service", seen_by=_NO_SENSOR,
    ),
    "broker-evicted": AlarmRow(
        "medium", 0, "Another client of the MQTT broker seems to use this station's id",
        "Commands may be lost. Stop the other Dutypoint, or give one of the two its own `mqtt.client_id`.",
        found_by="service", seen_by=_NO_SENSOR,
    ),
    "notify-failed": AlarmRow(
        "high", 30, "Notifications cannot be delivered",
        "Watch the station by other means. `dutypoint ctl STATION notify test` shows the tier and the cause.",
        found_by="service", seen_by=_NO_SENSOR,
    ),
    "dead-man-failed": AlarmRow(
        "low", 120, "The dead-man's URL cannot be reached",
        "Check the uplink. The outside service may report this station as dead, though control goes on.",
        found_by="service", seen_by=_NO_SENSOR,
    ),
}  # fmt: skip

SERVICE_ALARMS = (
    "storage-failed",
    "storage-corrupt",
    "broker-lost",
    "broker-evicted",
    "notify-failed",
    "dead-man-failed",
)

STAGES = (
    "inputs",
    "commands",
    "estimation",
    "diagnostics",
    "regulation",
    "staging",
    "pumps",  # of release 0.1, whose alarm may be stored
    "safety",
    "alarms",
    "reporting",
)


def alarm_id(key: Key) -> str:
    return f"{key[0]}:{key[1]}" if key[1] else key[0]


def alarm_key(identity: str) -> Key:
    kind, _, subject = identity.partition(":")
    return kind, subject


def alarm_named(identity: str, station: Station) -> Key:
    """Raises ValueError if this station cannot have it."""
    kind, subject = alarm_key(identity)
    if kind not in ALARMS:
        raise ValueError(f"there is no alarm {kind[: tuning.QUOTED_LENGTH]!r}{did_you_mean(kind, ALARMS)}")
    named = STAGES if kind == "software-fault" else (*station.pumps, *station.sensors, *station.buses)
    subjects = named if "{}" in ALARMS[kind].message else ("",)
    if subject not in subjects:
        names = [alarm_id((kind, subject)) for subject in subjects]
        raise ValueError(f"name the alarm as it is listed{did_you_mean(identity, names)}")
    return kind, subject
