"""Moran's I and its clusters in words."""

from pghotspot.analyses.declaration import Card, Row, Story
from pghotspot.analyses.shared.wording import distance, noun_of, percent, series
from pghotspot.reporting import plural, table

VERDICTS = {
    "clustered": "sites with many {0} lie together",
    "dispersed": "sites with many {0} lie next to sites with few",
    "random": "there is no sign that sites with many {0} lie together",
}
COLUMNS = {
    "rank": "cluster:",
    "sites": "sites:,",
    "length_m": "street m:,.0f",
    "observed": "observed:,",
    "expected": "similar sites:,.1f",
    "gi_star": "Gi*:.1f",
    "q_value": "q:.2g",
    "streets": "streets",
    "peak": "worst site",
}


def _local(run: Row) -> str:
    counts, rate = run["summary"]["patterns"], f"{100 * (1 - run['parameters']['significance']):.3g}%"
    if not any(counts.values()):
        return "No site's neighbours stand out, once all the sites that were tested are allowed for."
    clusters = f" (in {plural(run['summary']['clusters'], 'cluster')})"
    found = [
        f"{count:,} {name}{clusters * (name == 'hot')}" for name, count in sorted(counts.items()) if count
    ]
    found.sort(key=lambda words: " hot" not in words)
    return f"Sites that stand out: {series(found)}. About {rate} of them may be chance."


def _strength(found: Row) -> str:
    return (
        f"Moran's I is {found['moran_i']:.3f}, where chance gives {found['low']:.3f} to {found['high']:.3f}, "
        "and about 1 would mean that neighbours are alike."
    )


def describe(run: Row) -> list[str]:
    given, found = run["parameters"], run["summary"]
    return [
        f"{VERDICTS[found['verdict']].format('events')} (p = {found['p_value']:.3g})",
        f"({plural(run['events'], 'event')} on {plural(found['sites'], 'site')}; neighbours within "
        f"{given['distance']:,g} m; {plural(given['replicates'], 'shuffle')} among similar sites)",
        _strength(found),
        _local(run),
    ]


def cluster_table(clusters: list[Row]) -> str:
    return table(clusters, COLUMNS)


def cluster_card(cluster: Row, run: Row) -> Card:
    events = noun_of(run).of(cluster["observed"])
    return Card(
        f"{events}; similar sites have {cluster['expected']:,.1f}",
        [
            f"{events} on {plural(cluster['sites'], 'site')} with {distance(cluster['length_m'])} of street, "
            f"where similar sites have {cluster['expected']:,.1f}.",
            f"The worst of them is {cluster['peak']}.",
        ],
        [f"Its surest site has q = {cluster['q_value']:.2g}, which allows for all the sites tested."],
    )


def story(run: Row, clusters: list[Row]) -> Story:
    given, found, many = run["parameters"], run["summary"], noun_of(run).many
    verdict = VERDICTS[found["verdict"]].format(many)
    answer = [f"{verdict[0].upper()}{verdict[1:]} (p = {found['p_value']:.3g}).", _strength(found)]
    if clusters:
        answer.append(
            f"{plural(found['clusters'], 'cluster')} of hot sites, on {percent(found['hot_length_share'])} "
            f"of the streets, {'holds' if found['clusters'] == 1 else 'hold'} "
            f"{percent(found['hot_event_share'])} of the {many}. The first is around {clusters[0]['peak']}."
        )
    return Story(
        f"Where {many} gather",
        [*answer, _local(run)],
        [
            f"A hot site has more {many} than is typical of similar sites, and so have its neighbours, by "
            "more than chance.",
            "Gi* and q are those of a cluster's strongest site. The lower q, the less likely it is chance.",
        ]
        * bool(clusters),
        [
            "The streets were cut into sites: junctions, and stretches of up to 100 m. Each was compared "
            "with sites of its kind that have a like length and, where it is known, like traffic or other "
            "exposure.",
            f"A site's neighbours are those that it touches or that lie within {given['distance']:,g} m "
            f"along the streets. To see what chance does, the {many} were shuffled among similar sites "
            f"{plural(given['replicates'], 'time')}, and more often for sites that stood out.",
            "This finds busy neighbourhoods. A single bad junction among quiet streets is not one.",
        ],
    )
