"""Timing, and the verdict on a target."""

import argparse
import resource
import sys
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
Targets = dict[str, bool]


def best_of(repeats: int, work: Callable[[], T]) -> tuple[float, T]:
    """The least seconds that `work` took, and what it gave."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def in_turns(repeats: int, works: dict[str, Callable[[], T]]) -> dict[str, tuple[float, T]]:
    """`best_of` for several, taking turns, so that a slow spell of the machine falls on all alike."""
    best: dict[str, tuple[float, T]] = {}
    for _ in range(repeats):
        for name, work in works.items():
            seconds, result = best_of(1, work)
            best[name] = (min(seconds, best.get(name, (seconds,))[0]), result)
    return best


def at_least(what: str, ratio: float, target: float) -> Targets:
    return {f"{what}: {ratio:.2f}, to reach {target:g}": bool(ratio >= target)}


def at_most(what: str, ratio: float, limit: float) -> Targets:
    return {f"{what}: {ratio:.2f}, to stay within {limit:g}": bool(ratio <= limit)}


def keeps_level(what: str, alarms: Sequence[bool], alpha: float) -> Targets:
    """Whether so many alarms on noise are no more than a true rate of alpha gives, 99 times in 100."""
    from scipy.stats import binom

    most = binom.ppf(0.99, len(alarms), alpha) / len(alarms)
    rate = sum(alarms) / len(alarms)
    print(f"{what}: false alarms in {rate:.1%} of {len(alarms)}", flush=True)
    return {f"{what}: false alarms within {most:.1%}": rate <= most}


def judge_parts(about: str | None, parts: dict[str, Callable[[int], Targets]], sets: int) -> None:
    """Run a simulation's parts, or those that are asked for, on so many data sets, and judge them."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--share", type=float, default=1, help="the share of the data sets to draw")
    parser.add_argument("--only", choices=parts, nargs="+", help="run these parts alone")
    given, targets = parser.parse_args(), {}
    for name in given.only or parts:
        targets |= parts[name](round(sets * given.share))
    judge(targets)


def gigabytes(max_rss: int) -> float:
    return max_rss * (1 if sys.platform == "darwin" else 1024) / 1e9


def peak_gigabytes() -> float:
    return gigabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def judge(targets: Targets) -> None:
    """Print whether each target is met, and exit with 1 if one is not."""
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    sys.exit(not all(targets.values()))
