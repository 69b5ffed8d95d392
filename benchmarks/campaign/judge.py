"""The verdict on a case, from Dutypoint's record beside the plain controller's."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from benchmarks.campaign.record import most_starts_in_an_hour, specific_energy
from benchmarks.campaign.truths import PUMP_STOPS, SOFTWARE_FAULT, STATION_STOPS, TAKE_OVER

# Two controllers are never at the same point of a cycle, so "worse" is by a tenth and by these.
SPILL_SLACK, SHORT_SLACK = 0.2, 30.0  # m³, and seconds
BOOSTER_HARM = 180.0  # seconds that a dry or shut-in booster pump may run
OTHER_HARM, OTHER_TOTAL_HARM = 1800.0, 3000.0  # for any other pump: unbroken, and in all
NOTICED_WITHIN = 600.0  # seconds of exposure to a fault
MOST_ALARMS = 3  # for one fault
UNEVEN = 60 / 40
# From a nameplate, energy for each m³: against on-off control, and in the last fifth against a true file.
OVER_ON_OFF, OVER_TRUE_FILE = 1.01, 1.03

# Each finding, and the share of stations that may have it. None: it is reported, and fails nothing.
FINDINGS = {
    "crash": 0, "spill": 0, "short": 0, "stopped": 0, "late-stop": 0, "false-alarm": 0.02, "take-over": 0.02,
    "dearer": 0, "unlearned": 0,
    "hunting": None, "starts": None, "uneven": None, "unalarmed": None, "flood": None,
}  # fmt: skip
OF_HEALTHY = ("false-alarm", "take-over", "hunting", "starts", "uneven")  # judged on healthy stations only
OF_NAMEPLATE = ("dearer", "unlearned")


@dataclass
class Verdict:
    seed: int
    title: str
    mode: str
    plant: str
    healthy: bool
    findings: dict = field(default_factory=dict)  # with the evidence
    energy: float | None = None  # over the plain controller's, on a healthy station
    nameplate_energy: float | None = None  # over that with a true file, late in the run
    plain_hunts: bool = False
    cpu: float = 0.0  # seconds, for all its runs


def verdict_on(case):
    return Verdict(case.seed, case.title, case.mode, case.plant, case.fault is None)


def judge(case, ours, plain, informed=None):
    """With `informed`, the record under a true file, `ours` is judged as a run from a nameplate."""
    verdict = verdict_on(case)
    false = [(time, alarm) for time, alarm, true in ours.alarms if not true]
    stops = [entry for entry in false if _kind(entry[1]) in (*PUMP_STOPS, *STATION_STOPS)]
    findings = {
        "crash": listed([(at, alarm) for at, alarm, _ in ours.alarms if _kind(alarm) == SOFTWARE_FAULT]),
        "spill": is_worse(ours.spill, plain.spill, SPILL_SLACK)
        and f"{ours.spill:.1f} m³ to {plain.spill:.1f}",
        "short": is_worse(ours.short, plain.short, SHORT_SLACK)
        and f"{ours.short:.0f} s to {plain.short:.0f}",
        "stopped": listed(stops),
    }
    if case.fault:
        findings |= _with_fault(case, ours)
    else:
        starts, allowed = most_starts_in_an_hour(ours), case.file["protection"].get("max_starts_per_hour", 10)
        findings |= {
            "false-alarm": listed(false),
            "take-over": listed([(at, alarm) for at, alarm, _ in ours.alarms if _kind(alarm) == TAKE_OVER]),
            "hunting": ours.hunted_at and f"at {ours.hunted_at:.0f} s",
            "starts": starts > max(allowed, most_starts_in_an_hour(plain)) and f"{starts} in an hour",
            "uneven": _uneven(case, ours),
        }
        verdict.energy, verdict.plain_hunts = _energy_ratio(case, ours, plain), bool(plain.hunted_at)
    if informed:
        mine, best = (specific_energy(r.last_energy, r.last_volume) for r in (ours, informed))
        verdict.nameplate_energy = mine / best if math.isfinite(mine / best) else None
        findings["dearer"] = _over(verdict.energy, OVER_ON_OFF)
        findings["unlearned"] = _over(verdict.nameplate_energy, OVER_TRUE_FILE)
    verdict.findings = {name: evidence for name, evidence in findings.items() if evidence}
    return verdict


def is_worse(ours, plain, slack):
    return ours > 1.1 * plain + slack


def _with_fault(case, ours):
    onset = float(case.fault["at"].split()[0])
    since = {alarm for time, alarm, _ in ours.alarms if time >= onset and _kind(alarm) != "differs-from-file"}
    if case.mode == "pressure":
        late = ours.longest_harm > BOOSTER_HARM
    else:
        late = ours.longest_harm > OTHER_HARM or ours.total_harm > OTHER_TOTAL_HARM
    mains_fail = any("power_cut" in event for event in case.scenario["events"])
    return {
        "late-stop": late and f"ran {ours.longest_harm:.0f} s unbroken, {ours.total_harm:.0f} s in all",
        "unalarmed": not since and ours.exposure > NOTICED_WITHIN and f"for {ours.exposure:.0f} s",
        "flood": len(since) > MOST_ALARMS and not mains_fail and " ".join(sorted(since)),
    }


def _energy_ratio(case, ours, plain):
    """A well or tank may end fuller or emptier, so there it is the energy for each m³."""
    if case.mode in ("level", "tank") or "floating_tank" in case.scenario["plant"]:
        ratio = specific_energy(ours.energy, ours.volume) / specific_energy(plain.energy, plain.volume)
    else:
        ratio = ours.energy / plain.energy
    return ratio if math.isfinite(ratio) else None


def _over(ratio, limit):
    return ratio and ratio > limit and f"{ratio - 1:+.1%}"


def _uneven(case, ours):
    """Among equal pumps of a well, with one start's grace each way."""
    groups = defaultdict(list)
    for name, pump in case.file["pumps"].items():
        groups[pump["model"], "starter" in pump].append(len(ours.starts[name]))
    for starts in groups.values() if case.mode == "level" else ():
        if max(starts) - 1 > UNEVEN * (min(starts) + 1):
            return f"starts {':'.join(map(str, starts))}"
    return None


def _kind(alarm):
    return alarm.partition(":")[0]


def listed(alarms):
    first = {}
    for time, alarm in alarms:
        first.setdefault(alarm, time)
    return " ".join(f"{alarm}@{time:.0f}" for alarm, time in first.items())
