"""A ranking in the plain words of a report."""

import re

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.rank.account import changes, interval, rate
from pghotspot.analyses.shared.weights import weighing
from pghotspot.analyses.shared.wording import Noun, day_in_words, distance, noun_of, percent, series
from pghotspot.reporting import plural, table

FIRM = 0.8
"""A place is firmly in the list if it stays there in this share of the resamples."""

METHODS = {
    "blend": "The forecast for a site blends its own record with those of the streets around it and of "
    "similar sites, in the mix that best foretells {many} which it has not seen. So one unlucky year does "
    "not put a place on the list.",
    "eb": "The forecast for a site is the empirical Bayes estimate of the Highway Safety Manual: a "
    "weighted mean of its own record and that of similar sites. So one unlucky year does not put a place "
    "on the list.",
    "count": "The forecast for a site is its own record, luck and all. The worst places by a plain count "
    "tend to have fewer {many} afterwards, even if nothing is done.",
}


def _is_borne_out(trial: Row) -> bool:
    return bool(trial["low"] > trial["length_share"])


def _firmness(is_firm: list[bool], what: str) -> str:
    firm, others = sum(is_firm), f"could give way to {what}s just outside it"
    if firm in (0, len(is_firm)):
        return (
            "All are firmly on the list."
            if firm
            else f"None is firmly on the list: with other luck, any {others}."
        )
    which = f"{firm:,} of the {what}s" if firm > 1 else f"One {what}"
    if all(is_firm[:firm]):
        which = f"The first {firm:,} {what}s" if firm > 1 else f"The first {what}"
    return f"{which} {'are' if firm > 1 else 'is'} firmly on the list; with other luck, the rest {others}."


def _answer(run: Row, sites: list[Row], what: str) -> list[str]:
    found, noun, first = run["summary"], noun_of(run), sites[0]
    observed, length = (sum(site[key] for site in sites) for key in ("observed", "length_m"))
    streets = percent(found["length_share"] * length / found["length_m"])
    these, they = (f"These {len(sites):,} {what}s", "them") if len(sites) > 1 else (f"This {what}", "it")
    when = "a year" if first["per"] == "a year" else "in as long a period again"
    expected = sum(site["predicted"] for site in sites)
    sentences = [
        f"{these} had {observed:,} of the {noun.of(run['events'])} ({percent(observed / run['events'])}), on "
        f"{streets} of the streets.",
        f"If nothing changes, expect about {expected:,.{int(expected < 10)}f} {when} at {they}.",
        f"The worst is {first['name']}, with {noun.of(first['observed'])}." * (len(sites) > 1),
    ]
    if len(sites) < found["listed"] and "budget" in run["parameters"]:
        sentences.append(
            f"The whole list has {plural(found['listed'], what)} on {distance(found['length_m'])}, and "
            f"{percent(found['event_share'])} of the {noun.many}."
        )
    if len(sites) == found["listed"] > 1:
        sentences.append(_firmness([site["stability"] >= FIRM for site in sites], what))
    if trial := found.get("trial"):
        such = "Such a list"
        if len(sites) != found["listed"]:
            such = f"A list of {found['listed']:,}, on {percent(trial['length_share'])} of the streets"
        later = "harm" if weighing(run["parameters"]) else noun.many
        sentences.append(
            f"{such}, made from the earlier years alone, "
            + (
                f"went on to hold {percent(trial['share'])} of the later {later}."
                if _is_borne_out(trial)
                else "then did no better than chance, so the data does not bear this one out."
            )
        )
    return sentences + [line.removesuffix(".") + "." for line in changes(found)]


def _table(run: Row, sites: list[Row]) -> str:
    per, decimals = " a year" * (sites[0]["per"] == "a year"), 1 + (sites[0]["predicted"] < 1)
    columns = {
        "rank": "rank:",
        "name": "place",
        "length_m": "street (m):,.0f",
        "observed": f"{noun_of(run).many.replace(':', ' ')}:,",
        "predicted": f"expect{per}:,.{decimals}f",
        "interval": "likely range:",
        "excess": "excess:,.1f",
        "predicted_harm": "harm:,.1f",
        "stability": "stays:.0%",
    }
    return table([site | {"interval": interval(site)} for site in sites], columns)


def _validation(run: Row) -> list[str]:
    found, noun = run["summary"], noun_of(run)
    if "trial" not in found:
        return ["This run has no trial of its own. Do it again, or see `pghotspot validate`."]
    if not (trial := found["trial"]):
        return [f"There is none. It takes two years or more of dated {noun.many}, with enough in each."]
    what = f"the {noun.of(trial['events_after'])} that came later"
    used = f" (by 1 in {trial['step']} of them)" * (trial["step"] > 1)
    return [
        "Would such a list have held? One was made in the same way from the "
        f"{noun.of(trial['events_before'])} before {day_in_words(trial['split'])} alone{used}. Its places, "
        f"{percent(trial['length_share'])} of the streets, then had {percent(trial['share'])} of "
        f"{'the harm of ' * bool(weighing(run['parameters']))}{what} (95% interval: {percent(trial['low'])} "
        f"to {percent(trial['high'])}). "
        + (
            f"That is {trial['share'] / trial['length_share']:,.1f} times their share of the streets."
            if _is_borne_out(trial)
            else "Streets chosen at random could have had as much."
        ),
        f"The forecast for them was {rate(trial['predicted'])} a year, and they had "
        f"{rate(trial['observed'])}. By length, {percent(trial['still_listed'])} of that list is on the "
        "list today.",
    ]


def _method(run: Row) -> list[str]:
    given, found, many = run["parameters"], run["summary"], noun_of(run).many
    order = f"by the {many} to expect{' on each metre' * found['is_by_metre']}"
    if weights := weighing(given):
        order = f"by the harm to expect{' on each metre' * found['is_by_metre']}, {weights}"
    corridors = (
        f"Corridors are the worst runs of {given['window_length']:g} m along each street, joined where they "
        "touch. "
        if given["unit"] == "corridor"
        else ""
    )
    lacks = [each for each in found["without"] if each != "exposure"]
    return [
        f"The streets were cut into {plural(found['network_sites'], 'site')}: junctions, each with up to 20 "
        "m of every arm, and stretches of up to 100 m between them. "
        f"{METHODS[given['method']].format(many=many)} {corridors}The list is ordered {order}.",
        f"The list says where {many} are most to be expected. It does not say why, nor how great the risk "
        "is for each person who passes. It takes the period as steady, so a place that has been rebuilt "
        "keeps its old record." + f" The data has no {series(lacks, 'or')}." * bool(lacks),
    ]


def story(run: Row, sites: list[Row]) -> Story:
    """Tell of the places that a report shows, which may be fewer or more than the run's own list."""
    found, noun, given = run["summary"], noun_of(run), run["parameters"]
    what = "corridor" if given["unit"] == "corridor" else "place"
    worst = f"{len(sites):,} worst {what}s" if len(sites) > 1 else f"worst {what}"
    key = [
        f"The order is by {'harm' if weighing(given) else noun.many} to expect on each metre of street, so "
        "a small "
        f"{what} can come before a larger one with more." * found["is_by_metre"],
        "Likely range: a 90% interval for the true rate; a single year varies more.",
        "Excess: how much of that rate similar places do not have.",
        "Harm: what to expect, with the weights." * bool(weighing(given)),
        f"Stays: how often it is among the first {found['listed']:,} when luck is drawn again.",
        "A count such as (1 of 2) tells apart places of the same name."
        * any(re.search(r"\(\d+ of \d+\)$", site["name"]) for site in sites),
    ]
    title = f"The {worst}" + f" for {noun.many}" * (noun != Noun())
    return Story(
        title, _answer(run, sites, what), key, _method(run), _table(run, sites), _validation(run), "validate"
    )
