"""The totals of a campaign, and one case at length."""

from benchmarks.campaign.features.draw import MODES
from benchmarks.campaign.features.judge import FINDINGS, judge
from benchmarks.campaign.features.run import run
from benchmarks.campaign.show import show_runs

_OF_PLAIN = ("spill", "short", "breach")


def print_table(verdicts):
    rows = {}
    for lied, label in ((False, "no lie"), (True, "a lie")):
        group = [verdict for verdict in verdicts if verdict.lied == lied]
        rows |= {f"{mode}, {label}": [it for it in group if it.mode == mode] for mode in MODES}
        rows[f"all with {label}"] = group
    heading = ["stations", "run", *FINDINGS, *(f"plain: {name}" for name in _OF_PLAIN)]
    print("\n| " + " | ".join(heading) + " |\n|---" + "|--:" * (len(heading) - 1) + "|")
    for name, group in (rows | {"all": verdicts}).items():
        counts = [sum(finding in it.findings for it in group) for finding in FINDINGS]
        counts += [sum(finding in it.plain_findings for it in group) for finding in _OF_PLAIN]
        if group:
            print("| " + " | ".join(map(str, [name, len(group), *counts])) + " |")
    print("\n`spill` and `short`: the plain controller avoided it. `more-`: both had it, and Dutypoint more.")
    spent = sum(verdict.cpu for verdict in verdicts)
    print(f"CPU time: {spent / 60:.1f} min, or {spent / len(verdicts):.2f} s a station")


def show(case, folder, reasons_every=None):
    events = case.scenario["events"]
    print("features:", *case.features, "| faults:", *case.faults)
    print(
        "commands:",
        "; ".join(f"{it['mode']} {it['to']} at {it['at']}" for it in events if "mode" in it) or "none",
    )
    print("restarts:", case.restarts or "none", "| watchdog:", case.watchdog, "| lie:", case.lie or "none")
    print("control:", case.file["control"], "\nprotection:", case.file["protection"])
    ours, plain = show_runs(case, case, folder, reasons_every, run)
    print("Breaches by Dutypoint:", ours.breaches or "none", "| by plain:", plain.breaches or "none")
    return judge(case, ours, plain)
