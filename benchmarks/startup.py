"""How long the command takes to start, beside a bare Python that imports NumPy."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.bench import PROGRAM, fresh_bench
from benchmarks.measure import Targets, at_most, best_of, in_turns, judge


def written(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.nb[ic]")}


def measure() -> Targets:
    with fresh_bench() as bench:
        bench.add_montreal()
        kernels = bench.folder / "kernels"
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(kernels)}
        run = partial(subprocess.run, env=environment, capture_output=True, check=True)
        detect = partial(run, [PROGRAM, "--url", bench.url, "detect", "bikes"])
        print(f"{'detect, first use':20}{best_of(1, detect)[0]:6.2f} s")
        compiled = written(kernels)
        timed = in_turns(
            9,
            {
                "import numpy": partial(run, [sys.executable, "-c", "import numpy"]),
                "--help": partial(run, [PROGRAM, "--help"]),
                "detect": detect,
            },
        )
        targets = {"Nothing is compiled after the first use": bool(compiled) and written(kernels) == compiled}
    for name, (seconds, _) in timed.items():
        print(f"{name:20}{seconds:6.2f} s")
    for name, limit in (("--help", 3), ("detect", 30)):
        targets |= at_most(f"{name}, times a bare start", timed[name][0] / timed["import numpy"][0], limit)
    return targets


if __name__ == "__main__":
    judge(measure())
