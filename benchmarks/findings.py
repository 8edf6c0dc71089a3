"""How often clean data gets a finding, and how often a planted flaw gets its own."""

import argparse

from benchmarks.flawed_data import FLAWS, Data, clean, evidence_of, flawed
from benchmarks.measure import Targets, at_least, at_most, judge
from pghotspot.findings import find_all

SEEDS, LARGE_SEEDS = 100, 10
LARGE = (200_000, 500_000)
"""So many events are judged from a sample."""


def codes(data: Data) -> list[str]:
    return [finding.code for finding in find_all(evidence_of(data))]


def measure(first: int, only: list[str]) -> Targets:
    seeds, targets = range(first, first + SEEDS), {}
    for what, chosen, sizes in (("", seeds, ()), (", sampled", seeds[:: SEEDS // LARGE_SEEDS + 1], LARGE)):
        alarms = {seed: found for seed in chosen if (found := codes(clean(seed, *sizes)))}
        print(f"Clean{what}: {len(alarms)} of {len(chosen)} with a finding", alarms or "", flush=True)
        targets |= at_most(f"Clean datasets with a finding{what}", len(alarms), 0)
    for flaw, (code, _, least) in FLAWS.items():
        if only and code not in only:
            continue
        missed = [seed for seed in seeds if code not in codes(flawed(flaw, seed))]
        print(f"{flaw:20} from {least:5,} events: found in {SEEDS - len(missed)}", missed or "", flush=True)
        targets |= at_least(f"{flaw}, share found", 1 - len(missed) / SEEDS, 0.95)
    return targets


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("codes", nargs="*", help="Plant only these flaws.")
    given = parser.parse_args()
    judge(measure(given.first_seed, given.codes))
