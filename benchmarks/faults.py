"""The fault campaign: seeded runs of random single and double faults on random stations.

python -m benchmarks.faults [--runs 1000] [--first 0]
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from random import Random

from benchmarks.fault_judge import Judge
from simulator.runner import simulate
from tests.random_stations import random_fault, random_scenario, random_station

DURATION = 3000
MOST_ALARMS = 3


@dataclass
class Verdict:
    seed: int
    mode: str
    faults: list[str]
    kinds: list[str]
    felt: bool
    alarms: list[str]
    breaches: dict[str, str]


def case(seed):
    """A station, and its scenario with the faults as text."""
    random = Random(f"faults {seed}")
    station, _ = random_station(seed, pumps=random.choice([2, 3, 3, 3, 4, 4, 5, 6]))
    faults, at = [], random.uniform(600, 1100)
    while len(faults) < 1 + (seed % 3 == 0):
        fault = random_fault(random, station, at, random.choice([None, None, random.uniform(200, 900)]))
        # An offset can only be told from the truth where a float stands against it.
        if "sensor_offset" not in fault or "sensor_offset: well" in fault:
            faults.append(fault)
            at += random.uniform(0, 400)
    return station, random_scenario(seed, station, DURATION, faults)[0], faults


def run(seed):
    station, scenario, faults = case(seed)
    judge = Judge(station, scenario)
    simulate(station, scenario, observer=judge)
    alarms = [name for name, at in judge.alarms.items() if at >= scenario.events[0].at]
    if len(alarms) > MOST_ALARMS * len(faults) or len(alarms) == 1 or judge.felt:
        # What the same station raises with no fault, such as a demand under every pump's AOR, is not counted.
        usual = usual_alarms(station, seed) if any(a.startswith(("outside", "pump-worn")) for a in alarms) else ()
        alarms = [name for name in alarms if name.partition(":")[0] not in usual]
    breaches = dict(judge.breaches)
    if judge.felt and not alarms:
        breaches["unalarmed"] = ", ".join(sorted(judge.felt))
    if len(alarms) > MOST_ALARMS * len(faults):
        breaches["flood"] = f"{len(alarms)} alarms"
    kinds = [event.kind for event in scenario.events]
    return Verdict(seed, station.control.mode, faults, kinds, bool(judge.felt), alarms, breaches)


def usual_alarms(station, seed):
    summary = simulate(station, random_scenario(seed, station, DURATION)[0]).summary
    return {name.partition(":")[0] for name in summary.alarms}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    verdicts = []
    with ProcessPoolExecutor() as pool:
        for verdict in pool.map(run, range(arguments.first, arguments.first + arguments.runs), chunksize=5):
            verdicts.append(verdict)
            if verdict.breaches:
                print(verdict.seed, verdict.mode, verdict.breaches, *verdict.faults, verdict.alarms, flush=True)
    columns = ("dry-run", "dead-head", "overflow", "loss of supply", "unalarmed", "flood")
    print("\n| Fault | Runs | Most alarms | " + " | ".join(columns) + " |\n" + "|---" * 9 + "|")
    rows = {v.kinds[0] if len(v.kinds) == 1 else "two faults" for v in verdicts}
    for row in [*sorted(rows), "all"]:
        chosen = [v for v in verdicts if row in ("all", v.kinds[0] if len(v.kinds) == 1 else "two faults")]
        counts = Counter(name for verdict in chosen for name in verdict.breaches)
        figures = [len(chosen), max(len(v.alarms) for v in chosen), *(counts[name] for name in columns)]
        print(f"| {row} | " + " | ".join(map(str, figures)) + " |")
    raise SystemExit(any(verdict.breaches for verdict in verdicts))


if __name__ == "__main__":
    main()
