"""The verdict on a case, from Dutypoint's record beside the plain controller's."""

from dataclasses import dataclass, field

from benchmarks.campaign.features.lies import LIES
from benchmarks.campaign.judge import SHORT_SLACK, SPILL_SLACK, is_worse, listed
from benchmarks.campaign.truths import SOFTWARE_FAULT

TARGETS = ("crash", "spill", "short")  # no station may have these
FINDINGS = (*TARGETS, "more-spill", "more-short", "breach", "stage-fault")


@dataclass
class Verdict:
    seed: int
    title: str
    mode: str
    lied: bool
    findings: dict = field(default_factory=dict)  # with the evidence
    plain_findings: dict = field(default_factory=dict)  # what befell the plain controller
    cpu: float = 0.0  # seconds, for both runs


def verdict_on(case):
    return Verdict(case.seed, case.title, case.mode, case.lie is not None)


def judge(case, ours, plain):
    """The plain controller has avoided a spill or a shortage if its own is within the slack."""
    verdict = verdict_on(case)
    faults = [(at, alarm) for at, alarm, _ in ours.alarms if alarm.partition(":")[0] == SOFTWARE_FAULT]
    # A clever stage may choke on another's lie. That is contained, and judged by what comes of it.
    choked = [it for it in faults if case.lie and it[1].partition(":")[2] in LIES]
    findings = {"crash": listed(it for it in faults if it not in choked), "stage-fault": listed(choked)}
    plain_findings = {"breach": _breaches(plain)}
    for name, slack, unit in (("spill", SPILL_SLACK, "m³"), ("short", SHORT_SLACK, "s")):
        mine, its = getattr(ours, name), getattr(plain, name)
        if is_worse(mine, its, slack):
            findings[f"more-{name}" if its > slack else name] = f"{mine:.1f} {unit} to {its:.1f}"
        plain_findings[name] = its > slack and f"{its:.1f} {unit}"
    findings["breach"] = _breaches(ours)
    verdict.findings = {name: evidence for name, evidence in findings.items() if evidence}
    verdict.plain_findings = {name: evidence for name, evidence in plain_findings.items() if evidence}
    return verdict


def missed(verdicts):
    return [name for name in TARGETS if any(name in verdict.findings for verdict in verdicts)]


def _breaches(record):
    return ", ".join(f"{breach}@{time}" for breach, time in record.breaches.items())
