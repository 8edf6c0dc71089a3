"""A run in words, and its top rows."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pghotspot.cli.terminal import Columns, Terminal, table
from pghotspot.reporting import plural

Run = dict[str, Any]
TOP = 10
COUNTS = {"observed": "observed:,", "expected": "expected:,.1f"}
PLACE = {"longitude": "longitude:.5f", "latitude": "latitude:.5f", "streets": "streets"}
TABLES: dict[str, Columns] = {
    "zones": {
        "rank": "zone:",
        "radius": "radius m:,.0f",
        **COUNTS,
        "ratio": "ratio:,.1f",
        "z": "z:.1f",
        **PLACE,
    },
    "clusters": {
        "rank": "cluster:",
        "start": "start",
        "end": "end",
        "length_m": "street m:,.0f",
        **COUNTS,
        "expected": "expected:,.4g",
        "relative_risk": "risk:,.1f",
        "score": "score:,.2f",
        "p_value": "p:.3g",
        "recurrence_days": "recurs in days:,.0f",
        **PLACE,
    },
    "areas": {"area_id": "area", "events": "events:,", "hotspots": "hotspots:,"},
    "regions": {"region": "region:", "areas": "areas:,", "heterogeneity": "heterogeneity:,.7g"},
}
ASSUMPTIONS = {
    "beyond_two_hops": "{:.0%} of nodes lie over two hops from a mark",
    "clustering": "the clustering coefficient is {:.2f}",
    "second_hop_shared": "{:.0%} of second neighbours are reached in several ways",
    "uneven_marking": "nodes differ in their chance of an event by {:.0%}",
}


def _hotspots(run: Run, given: Run, found: Run) -> list[str]:
    by_test = found["hotspots_by_test"]
    radius = f"at {given['radius']:g} m" if "radius" in given else "each at its own radius"
    test = f"{given['test']} test{' with FDR' if given['fdr'] else ''}"
    return [
        f"{run['hotspots']:,} of {plural(run['events'], 'event')} are hotspots, in "
        f"{plural(run['zones'], 'zone')}",
        f"({radius}; {test} at {given['significance']:g})",
        f"By each test: normal {by_test['normal']:,}, exact {by_test['exact']:,}, "
        f"exact with FDR {by_test['exact_fdr']:,}",
    ]


def _scan(run: Run, given: Run, found: Run) -> list[str]:
    shape = "circles of up to {:g} m across" if given["windows"] == "circles" else "up to {:g} m of street"
    how = [{"netscan": "NetScan", "nn": "NN-scan", "lr": "likelihood ratio"}[given["method"]]]
    how.append(shape.format(given["max_length"]))
    if "start" in found:
        within = "the last" if given.get("prospective") else "up to"
        how.append(f"{within} {plural(given['max_days'], 'day')} of {found['start']} to {found['end']}")
    how.append(
        f"{plural(given['replicates'], 'replicate')} of the {given['null_model']} null".replace("poi", "Poi")
    )
    if given.get("dila") and "simulated_sizes" in found:
        how.append(f"{found['simulated_sizes']} of {given['sizes']} sizes simulated")
    return [
        f"{plural(found['significant'], 'significant cluster')} among {plural(run['events'], 'event')}",
        f"({'; '.join(how)})",
        "NN-scan tests each size alone, which is generous." if given["method"] == "nn" else "",
        "The most likely cluster, below, may well be chance."
        if found["clusters"] and not found["significant"]
        else "",
    ]


def _density(run: Run, given: Run, found: Run) -> list[str]:
    return [
        f"the density of {plural(run['events'], 'event')} on {plural(found['pieces'], 'piece')} of street",
        f"({given['kernel']} kernel of {given['bandwidth']:g} m; at most {1000 * found['max_density']:,.1f} "
        "events a km)",
    ]


def _concentration(run: Run, given: Run, found: Run) -> list[str]:
    columns = {
        "null": "null model",
        "chi_square": "chi-square:,.1f",
        "degrees_of_freedom": "df:",
        "p_value": "p:.3g",
        "psi": "quartile psi:.2f",
        "psi_p_value": "its p:.3g",
    }
    rows = [{"null": name, "psi_p_value": None} | found[name] for name in ("theory", "simulated")]
    broken = [ASSUMPTIONS[name].format(found["assumptions"][name]) for name in found["assumptions"]["broken"]]
    return [
        f"{found['marked']:,} marked of {plural(found['nodes'], 'node')} "
        + ("are concentrated" if found["is_concentrated"] else "show no concentration"),
        f"(by the {found['criterion']} criterion, against "
        f"{found['null_model'].replace('simulated', 'simulation')})",
        f"The theory's assumptions do not hold: {'; '.join(broken)}."
        if broken
        else "The theory's assumptions hold.",
        f"\n{table(rows, columns)}",
    ]


def _count(run: Run, given: Run, found: Run) -> list[str]:
    hot = (
        f" and {plural(found['hotspots'], 'hotspot')} of run {given['hotspots']}"
        if "hotspots" in given
        else ""
    )
    return [
        f"{plural(found['events'], 'event')}{hot} in {plural(found['areas'], 'area')} of {given['areas']!r}"
    ]


def _regions(run: Run, given: Run, found: Run) -> list[str]:
    return [
        f"{plural(found['regions'], 'region')} of {plural(found['areas'], 'area')} of {given['areas']!r}",
        f"({'; '.join([*given['constraints'], given['contiguity']])} contiguity; "
        f"heterogeneity of {given['dissimilarity']}: {found['heterogeneity']:,.10g})",
        f"{plural(found['changed'], 'area')} changed, and {found['rebuilt']:,} were regrouped."
        if "update" in given
        else "",
        *(f"Left out {plural(count, 'area')}: {reason}" for reason, count in found["reasons"].items()),
    ]


ACCOUNTS: dict[str, Callable[[Run, Run, Run], list[str]]] = {
    "hotspots": _hotspots,
    "scan": _scan,
    "density": _density,
    "concentration": _concentration,
    "count": _count,
    "regions": _regions,
}


def _account(run: Run) -> list[str]:
    head = f"Run {run['id']}" + (f" on {run['dataset']!r}" if run["dataset"] else "")
    if run["status"] != "done" or run["kind"] not in ACCOUNTS:
        progress = f" ({run['progress']:.0%})" if run["status"] == "running" else ""
        return [f"{head}, {run['kind']}: {run['status']}{progress}", run["error"] or ""]
    first, *others = ACCOUNTS[run["kind"]](run, run["parameters"], run["summary"])
    return [f"{head}: {first}", *others]


def show_run(terminal: Terminal, run_id: int, files: Sequence[Path] = ()) -> None:
    from pghotspot.service.catalog import run_with_top

    run, name, rows = run_with_top(terminal.database, run_id, TOP)
    about = {
        key: run[key] for key in ("run_id", "dataset", "kind", "status", "progress", "error", "parameters")
    }
    shown = [row | row.get("aggregates", {}) for row in rows]
    columns = {
        **TABLES[name],
        **{key: f"{key.replace(':', ' ')}:,.7g" for row in rows for key in row.get("aggregates", ())},
    }
    terminal.result(
        about | run["summary"] | {f"top_{name}": rows, "files": files},
        *_account(run),
        f"\n{table(shown, columns)}" if rows else "",
        *(f"Wrote {path}" for path in files),
    )
