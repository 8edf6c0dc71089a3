"""A density in words."""

from pghotspot.analyses.declaration import Row
from pghotspot.reporting import harmless, plural


def bandwidth_of(run: Row) -> float:
    """Return the bandwidth in metres that a finished run was given, or chose."""
    return float(run["parameters"].get("bandwidth") or run["summary"]["bandwidth"])


def label(run: Row) -> str:
    period = run["parameters"].get("period")
    return f"density, {bandwidth_of(run):,g} m" + (f", by {period}" if period else "")


def findings_of(run: Row, events: str = "events") -> list[str]:
    """Return the sentences on a chosen or an adaptive bandwidth, and on the periods, where a run has them."""
    found, sentences = run["summary"], []
    if "as_good" in found:
        least, most = found["as_good"]
        others = (
            f"Any from {least:,g} to {most:,g} m may be as good."
            if least < most
            else "It beat each of the others by more than chance."
        )
        tried = plural(len(found["bandwidths"]), "bandwidth")
        sentences.append(f"Of {tried}, {found['bandwidth']:,g} m best predicted held-out {events}. {others}")
    if "own_bandwidths" in found:
        least, most = found["own_bandwidths"]
        sentences.append(f"Kernels reach from {least:,.0f} m where {events} are dense to {most:,.0f} m.")
    if peak := found.get("peak"):
        where = f" on {peak['street']}" if peak["street"] else ""
        sentences.append(
            f"The peak is{where} in {peak['period']}: {1000 * peak['density']:,.0f} {events} a km a year, "
            f"where that spot averages {1000 * peak['usual_density']:,.0f}."
        )
    return sentences


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    kind = [*(word for word in ("adaptive", "continuous") if given.get(word)), given["kernel"]]
    periods = f" in {plural(len(found['periods']), given['period'])}" if "periods" in found else ""
    days = f" and {given['bandwidth_days']:,g} days" if periods else ""
    return [
        f"the density of {plural(run['events'], 'event')} on {plural(found['pieces'], 'piece')} of "
        f"street{periods}",
        f"({' '.join(kind)} kernel of {bandwidth_of(run):g} m{days}; at most "
        f"{1000 * found['max_density']:,.1f} events a km{' in all' * bool(periods)})",
        *map(harmless, findings_of(run)),
        *["This is no test: chance makes peaks too."] * bool(periods),
    ]
