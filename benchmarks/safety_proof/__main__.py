"""Searches every state of the safety kernel, and prints the shortest path to any broken promise.

    python -m benchmarks.safety_proof [--json] [--pumps 2 3] [--station WORD] [--mutants]

It also walks each station at random, with real times and scans of odd lengths, under the same promises.
`--mutants` instead changes one row of the table at a time, and lists the changes that no promise notices.
"""

import argparse
import json
import sys
import time
from typing import Any

from benchmarks.safety_proof.mutants import SAME, caught, changes, removals
from benchmarks.safety_proof.proof import Proof
from benchmarks.safety_proof.stations import Station, full_size, stations
from benchmarks.safety_proof.walks import check_walk
from benchmarks.safety_proof.words import told

SCAN_LENGTHS = 0.3, 1.7  # s; neither divides the kernel's times
WALKED = 3000  # scans of each length


def check(station: Station) -> dict[str, Any]:
    began = time.process_time()
    proof = Proof(station)
    broken = list(proof.violations())
    searched = time.process_time()
    walks = [check_walk(full_size(station, dt), WALKED, seed) for seed, dt in enumerate(SCAN_LENGTHS)]
    broken += [violation for violation, _ in walks if violation]
    return {
        "station": station.name,
        "promises": len(proof.promises),
        "searches": len(proof.searches),
        "states": proof.states(),
        "violations": len(broken),
        "search_seconds": round(searched - began, 1),
        "paths": [told(violation) for violation in broken],
    }


def prove(chosen: list[Station], as_json: bool) -> bool:
    results = [check(station) for station in chosen]
    totals = {name: sum(result[name] for result in results) for name in ("states", "violations")}
    if as_json:
        print(json.dumps(totals | {"stations": results}, indent=2))
    else:
        print("| Station | Promises | Searches | States | Violations | CPU, s |\n|---|---|---|---|---|---|")
        for result in results:
            print("|", " | ".join(str(value) for name, value in result.items() if name != "paths"), "|")
    for path in (path for result in results for path in result["paths"]):
        print("\n" + "\n".join(path), file=sys.stderr if as_json else sys.stdout)
    return not totals["violations"]


def mutate(as_json: bool) -> bool:
    mutants = [*removals(), *changes()]
    missed = [str(mutant) for mutant in mutants if not caught(mutant)]
    if as_json:
        print(json.dumps({"mutants": len(mutants), "not_caught": missed}, indent=2))
    else:
        print(f"{len(mutants) - len(missed)} of {len(mutants)} changes break a promise.")
        for name in missed:
            print(f"{name}: {SAME.get(name, 'NOT CAUGHT')}")
    return set(missed) <= set(SAME)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--pumps", type=int, nargs="+", choices=(2, 3), default=(2, 3))
    parser.add_argument("--station", default="", help="only stations with this in their names")
    parser.add_argument("--mutants", action="store_true")
    options = parser.parse_args()
    chosen = [it for pumps in options.pumps for it in stations(pumps) if options.station in it.name]
    if not chosen:
        parser.error(f"no station has {options.station!r} in its name")
    sys.exit(0 if (mutate(options.json) if options.mutants else prove(chosen, options.json)) else 1)


if __name__ == "__main__":
    main()
