"""What any report says beside its analysis's own story: of its places as a whole, and of its data."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

from pghotspot.analyses import analysis_of
from pghotspot.analyses.shared.wording import noun_of, percent, series
from pghotspot.findings.titles import title_of
from pghotspot.reporting import plural
from pghotspot.service.outputs.captions import plain_findings
from pghotspot.store.connection import Row
from pghotspot.writers.report.document import Block, PlacePage, Points

MANY_REJECTED = 0.05
"""Where this share of the rows could not be used, the first page says so."""


def sentence(text: str) -> str:
    """Return a line with a capital and a full stop."""
    return text[:1].upper() + text[1:] + "." * (not text.endswith((".", ":")))


def _ranks(ranks: list[int]) -> str:
    if len(ranks) > 12:
        return f"{len(ranks):,} of the places"
    return f"{'numbers' if len(ranks) > 1 else 'number'} {series([str(each) for each in ranks])}"


def _rejected_share(dataset: Row) -> float:
    return float((dataset.get("rejected") or 0) / (dataset.get("read") or 1))


def common_categories(pages: list[PlacePage]) -> list[str]:
    """Name the category that stands out at the most places, if one does at several."""
    ranks = defaultdict(list)
    for page in pages:
        for chart in (each for each in page.charts if not each.ticks):
            for label in compress(chart.labels, chart.marked):
                ranks[label].append(page.rank)
    name = max(ranks, key=lambda each: len(ranks[each]), default="")
    return [f"The category “{name}” is unusually common at {_ranks(ranks[name])}."] * (len(ranks[name]) > 1)


def cautions(run: Row, dataset: Row, stacked: list[int]) -> list[str]:
    """Return what must be read before the table is believed."""
    found, share, many = [], _rejected_share(dataset), noun_of(run).many
    if stacked:
        found.append(f"At {_ranks(stacked)}, many {many} share one coordinate, which may be only an address.")
    findings = [each for each in run["findings"] or () if not (stacked and each["code"] == "stack")]
    found += [sentence(title_of(each["code"], each["message"]).replace("events", many)) for each in findings]
    if share >= MANY_REJECTED:
        found.append(f"{percent(share)} of the records could not be used.")
    return [*analysis_of(run["kind"]).warnings(run), *found, *["See “The data”, at the end."] * bool(found)]


def about_the_data(run: Row, dataset: Row) -> Iterator[Block]:
    """Yield what the run used, what it could not use, and its findings."""
    many = noun_of(run).many
    if not run["dataset"]:
        return
    streets = f", on {dataset['length_m'] / 1000:,.0f} km of streets" if dataset["network"] else ""
    facts = [f"The dataset “{run['dataset']}” has {noun_of(run).of(dataset['events'])}{streets}."]
    if run["events"] not in (None, dataset["events"]):
        facts.append(f"This run used {run['events']:,}.")
    if dataset["rejected"]:
        read = f"that its {dataset['loads']:,} loads read" if dataset["loads"] > 1 else "that were read"
        facts.append(
            f"Of the {plural(dataset['read'], 'row')} {read}, {dataset['rejected']:,} "
            f"({percent(_rejected_share(dataset))}) could not be used, as when one has no place. They are "
            "in no figure here."
        )
    facts.append(f"Times are in the zone {dataset['time_zone']}.")
    if dataset["version"] != run["version"]:
        facts.append(f"It has changed since the run. The {many} on a place's page are those that it has now.")
    yield " ".join(facts)
    if findings := plain_findings(run):
        yield "A check of the data found what may mislead:"
        yield Points(findings)
    elif run["findings"] is not None:
        yield (
            "A check for common faults, such as repeated rows, gaps in time or rounded places, found "
            "none that bears on this result."
        )
