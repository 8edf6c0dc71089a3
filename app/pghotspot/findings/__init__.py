"""Findings: the ways in which a dataset breaks what the tests take for granted.

Each is a function from arrays to a `Finding`, or to None where the data is clean. The package knows no
database, file or terminal. docs/findings.md states every threshold.
"""

from pghotspot.findings import coding, cover, periods, rows, streets
from pghotspot.findings.evidence import Evidence
from pghotspot.findings.finding import Finding


def find_all(evidence: Evidence) -> list[Finding]:
    """Return every finding about a dataset, with those first that harm a result most."""
    found = [streets.nameless(evidence.roads, evidence.rows_by_edge)]
    if len(evidence.sample.edge):
        found = [*_of_events(evidence), *found]
    return [each for each in found if each]


def _of_events(evidence: Evidence) -> list[Finding | None]:
    roads, sample, by_edge = evidence.roads, evidence.sample, evidence.rows_by_edge
    lattice = coding.find_lattice(sample, evidence.source)
    changes = periods.find_changes(sample, lattice)
    return [
        cover.partial_cover(roads, sample, by_edge),
        cover.border(roads, sample),
        rows.weights(evidence.everything, evidence.source),
        rows.repeats(sample, evidence.columns),
        coding.junctions(roads, sample, changes[0].month if changes else None),
        coding.rounded(sample, lattice),
        coding.stack(roads, evidence.everything, lattice),
        periods.shift(sample, changes),
        periods.gap(sample, evidence.calendar),
        streets.long_edges(roads, by_edge),
        streets.carriageways(roads, sample, by_edge),
        streets.islands(roads, by_edge),
        streets.near_misses(roads, by_edge),
        streets.unjoined_crossings(roads, by_edge),
    ]
