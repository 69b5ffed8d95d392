"""Dutypoint beside a plain controller, on random stations that differ from their files.

Lists each station with a finding, then the totals. Exits with 1 if a target is missed.
Seeds under 11000 are for development; publish from those above.

With --features, stations have generators, floats, contacts, commands and restarts, and one or two faults.
In seeds that end in 9, one stage lies. Seeds under 20000 are for development.
"""

import argparse
import json
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path

from benchmarks.campaign.draw import HOURS, MODES, NAMEPLATE_HOURS, PLANTS, draw
from benchmarks.campaign.features import draw as features_draw
from benchmarks.campaign.features import judge as features_judge
from benchmarks.campaign.features import report as features_report
from benchmarks.campaign.features import run as features_run
from benchmarks.campaign.judge import FINDINGS, OF_HEALTHY, OF_NAMEPLATE
from benchmarks.campaign.run import run_seed
from benchmarks.campaign.show import show

LEAST_HOURS, MOST_HOURS = 0.1, 168.0


def seeds(text):
    """`0-99,140` is 0 to 99, and 140."""
    spans = (part.partition("-") for part in text.split(","))
    return [seed for first, _, last in spans for seed in range(int(first), int(last or first) + 1)]


def arguments(argv):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    option = parser.add_argument
    option("--seeds", type=seeds, help="such as 0-99,140; even seeds are healthy")
    option("--modes", nargs="+", choices=MODES, default=list(MODES))
    option("--plants", nargs="+", choices=PLANTS, default=PLANTS)
    option("--only", choices=("healthy", "faulty"))
    option("--hours", type=float, help=f"of each run; else {HOURS:g}, or {NAMEPLATE_HOURS:g} by nameplate")
    option("--nameplate", action="store_true", help="wells only, given a nameplate that is 10 %% off")
    option("--features", action="store_true", help=f"features that meet; runs of {features_draw.HOURS:g} h")
    option("--lies", choices=("with", "without"), help="with --features, only those runs")
    option("--jobs", type=int, default=1)
    option("--cache", type=Path, metavar="FOLDER", help="keep the plain controller's results here")
    option("--json", type=Path, metavar="FILE", help="write each verdict here, one a line")
    option("--show", type=int, metavar="SEED", help="one station: its files, events, traces and a plot")
    option(
        "--reasons", type=int, metavar="SECONDS", help="with --show, print the station's reason this often"
    )
    option("--out", type=Path, metavar="FOLDER", help="for --show; else a new temporary folder")
    options = parser.parse_args(argv)
    if options.features:
        if options.nameplate or options.only or options.plants != PLANTS:
            parser.error("--features goes with none of --nameplate, --only and --plants")
        options.hours = options.hours or features_draw.HOURS
        options.seeds = options.seeds or seeds("20000-20999")
    elif options.lies:
        parser.error("--lies needs --features")
    options.hours = options.hours or (NAMEPLATE_HOURS if options.nameplate else HOURS)
    options.seeds = options.seeds or seeds("11000-11099" if options.nameplate else "11000-11999")
    if not LEAST_HOURS <= options.hours <= MOST_HOURS:
        parser.error(f"--hours must be from {LEAST_HOURS:g} to {MOST_HOURS:g}")
    if options.nameplate and options.show is not None and draw(options.show, LEAST_HOURS).mode != "level":
        parser.error(f"--nameplate needs a well, and seed {options.show} is none")
    return options


def chosen(options):
    for seed in options.seeds:
        case = draw(seed, LEAST_HOURS)
        health = "faulty" if case.fault else "healthy"
        modes = ["level"] if options.nameplate else options.modes
        if case.mode in modes and case.plant in options.plants and options.only in (None, health):
            yield seed


def chosen_with_features(options):
    for seed in options.seeds:
        case = features_draw.draw(seed, LEAST_HOURS)
        if case.mode in options.modes and options.lies in (None, "with" if case.lie else "without"):
            yield seed


def missed(verdicts):
    """The findings that more stations have than may."""
    healthy = sum(verdict.healthy for verdict in verdicts)
    return [
        name
        for name, share in FINDINGS.items()
        if share is not None
        and sum(name in v.findings for v in verdicts)
        > share * (healthy if name in OF_HEALTHY else len(verdicts))
    ]


def print_table(verdicts, nameplate):
    findings = [name for name in FINDINGS if nameplate or name not in OF_NAMEPLATE]
    rows = {mode: [v for v in verdicts if v.mode == mode] for mode in MODES}
    rows |= {f"of those, in {plant}": [v for v in verdicts if v.plant == plant] for plant in PLANTS[1:]}
    heading = ["stations", "run", "healthy", *findings, "median energy", "worst energy"]
    print("\n| " + " | ".join(heading) + " |\n|---" + "|--:" * (len(heading) - 1) + "|")
    for name, group in (rows | {"all": verdicts}).items():
        counts = [sum(finding in v.findings for v in group) for finding in findings]
        energy = _median_and_worst([v.energy for v in group])
        if group:
            cells = [name, len(group), sum(v.healthy for v in group), *counts, *energy]
            print("| " + " | ".join(map(str, cells)) + " |")
    print(f"\nThe plain controller hunts on {sum(v.plain_hunts for v in verdicts)} healthy stations.")
    for seed in sorted((v for v in verdicts if v.energy), key=lambda v: -v.energy)[:3]:
        print(f"Most energy: {seed.title}, {seed.energy - 1:+.1%}")
    if any(v.nameplate_energy for v in verdicts):
        median, worst = _median_and_worst([v.nameplate_energy for v in verdicts])
        print(f"Energy in the last fifth, against a true file: median {median}, worst {worst}")
    spent = sum(verdict.cpu for verdict in verdicts)
    print(f"CPU time: {spent / 60:.1f} min, or {spent / len(verdicts):.2f} s a station")


def _median_and_worst(ratios):
    ratios = [ratio - 1 for ratio in ratios if ratio]
    return (f"{statistics.median(ratios):+.1%}", f"{max(ratios):+.1%}") if ratios else ("", "")


def _print_findings(verdict):
    if verdict.findings:
        findings = "; ".join(f"{name.upper()} {evidence}" for name, evidence in verdict.findings.items())
        print(f"{verdict.title}: {findings}", flush=True)


def _run_all(one, seeds, options):
    verdicts = []
    with (
        ProcessPoolExecutor(options.jobs) if options.jobs > 1 else nullcontext() as pool,
        options.json.open("w") if options.json else nullcontext() as lines,
    ):
        for verdict in (pool.map if pool else map)(one, seeds):
            verdicts.append(verdict)
            _print_findings(verdict)
            if lines:
                print(json.dumps(asdict(verdict)), file=lines, flush=True)
    if not verdicts:
        raise SystemExit("None of these seeds is such a station.")
    return verdicts


def _show(options):
    folder = options.out or Path(tempfile.mkdtemp(prefix=f"campaign-{options.show}-"))
    if options.features:
        return features_report.show(features_draw.draw(options.show, options.hours), folder, options.reasons)
    return show(draw(options.show, options.hours), folder, options.reasons, options.nameplate)


def main(argv=None):
    options = arguments(argv)
    find_missed = features_judge.missed if options.features else missed
    if options.show is not None:
        verdict = _show(options)
        _print_findings(verdict)
        return bool(find_missed([verdict]))
    given = {"hours": options.hours, "cache_folder": options.cache}
    if options.features:
        verdicts = _run_all(partial(features_run.run_seed, **given), chosen_with_features(options), options)
        features_report.print_table(verdicts)
    else:
        verdicts = _run_all(partial(run_seed, nameplate=options.nameplate, **given), chosen(options), options)
        print_table(verdicts, options.nameplate)
    print(f"Targets missed: {', '.join(find_missed(verdicts)) or 'none'}")
    return bool(find_missed(verdicts))


if __name__ == "__main__":
    raise SystemExit(int(main()))
