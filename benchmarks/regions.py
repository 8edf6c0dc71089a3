"""Max-p regions of the Los Angeles tracts beside PySAL's spopt, and 50,000 made-up areas."""

import argparse
import json
import subprocess
import sys

import geopandas
import numpy as np
import shapely

from benchmarks.bench import CRS, ORIGIN, fresh_bench, process, shared
from benchmarks.measure import at_least, judge

SPOPT = """
import json, sys, time
import geopandas, libpysal, numpy
from spopt.region import MaxPHeuristic
tracts = geopandas.read_file(sys.argv[1])
began = time.perf_counter()
weights = libpysal.weights.Rook.from_dataframe(tracts, use_index=False)
numpy.random.seed(0)
model = MaxPHeuristic(tracts, weights, ["households"], "pop2010", 20000, 2)
model.solve()
print(json.dumps([time.perf_counter() - began, [int(label) for label in model.labels_]]))
"""
OURS = """
import json, sys, time
import pghotspot
db = pghotspot.connect(sys.argv[1])
for _ in range(2):  # the first call imports
    began = time.perf_counter()
    db.regions("la", ["sum(pop2010) >= 20000"], "households")
print(json.dumps({"seconds": time.perf_counter() - began}))
"""
RULE = ("--where", "sum(pop2010) >= 20000", "--dissimilarity", "households")


def made_up(size, rng):
    """Voronoi polygons, with people and households like those of census tracts."""
    places = shapely.multipoints(ORIGIN + rng.uniform(0, 200_000, (size, 2)))
    shapes = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(places)), places.envelope)
    people = rng.gamma(7, 540, size).round()
    columns = {"pop2010": people, "households": (people * rng.uniform(0.25, 0.5, size)).round()}
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=CRS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="an interpreter that has spopt")
    peer, path = parser.parse_args().python, shared("los-angeles/tracts.gpkg")
    with fresh_bench() as bench:

        def regions(title, *arguments):
            timed = bench.command("regions", *arguments)
            found = (
                "{regions:,} regions, {left_out} areas left out, heterogeneity {heterogeneity:,.0f}".format(
                    **timed.said
                )
            )
            print(f"{title:34}{timed.seconds:7.1f} s {timed.gigabytes:5.2f} GB  {found}", flush=True)
            return timed

        bench.command("areas", "add", "la", path)
        bench.command("regions", "la", *RULE)  # compiles
        turns = [regions("Los Angeles, whole command", "la", *RULE) for _ in range(3)]
        ours = min(turns, key=lambda timed: timed.seconds)
        call = process(sys.executable, "-c", OURS, bench.url).said["seconds"]
        print(f"{'Los Angeles, the call alone':34}{call:7.1f} s")
        targets = {"at least 160 regions": ours.said["regions"] >= 160}
        theirs = subprocess.run([peer, "-c", SPOPT, path], capture_output=True, text=True, check=False)
        if theirs.returncode:
            print(f"spopt is left out; see --python. {theirs.stderr.splitlines()[-1]}")
        else:
            seconds, labels = json.loads(theirs.stdout.splitlines()[-1])
            groups = geopandas.read_file(path).households.groupby(labels)
            unlike = sum(np.abs(np.subtract.outer(*[each.to_numpy()] * 2)).sum() / 2 for _, each in groups)
            print(
                f"{'spopt, weights and solving alone':34}{seconds:7.1f} s {len(groups):13} regions, "
                f"heterogeneity {unlike:,.0f}"
            )
            targets |= at_least("The call, times as fast as spopt's", seconds / call, 20)
            targets |= at_least(
                "The whole command, times as fast as spopt's call", seconds / ours.seconds, 20
            )

        many = made_up(50_000, np.random.default_rng(0))
        many.to_parquet(bench.folder / "many.parquet")
        added = bench.command("areas", "add", "many", bench.folder / "many.parquet")
        print(f"{'50,000 areas, areas add':34}{added.seconds:7.1f} s {added.gigabytes:5.2f} GB")
        print(f"Their people allow at most {many.pop2010.sum() // 20000:,.0f} regions")
        first = regions("50,000 areas, the most regions", "many", *RULE)
        share = many.pop2010.sum() / 100
        balanced = f"sum(pop2010) between {0.95 * share:.0f} and {1.05 * share:.0f}"
        regions("50,000 areas, 100 within 5%", "many", "--regions", 100, "--where", balanced, *RULE[2:])
        many.loc[:9, "pop2010"] *= 2
        many.to_parquet(bench.folder / "many.parquet")
        bench.command("areas", "add", "many", bench.folder / "many.parquet", "--replace")
        regions("50,000 areas, update after 10", "many", "--update", first.said["run_id"])
    judge(targets)


if __name__ == "__main__":
    main()
