"""The columns that only a ranking has: its corridors, and its events by category."""

import json

import numpy as np
import pyarrow as pa

from pghotspot.analyses.shared.site_rows import Places, in_degrees
from pghotspot.analyses.shared.sites import SiteEvents, SiteMap
from pghotspot.engine.forecast.names import place_ids
from pghotspot.engine.graph import Ints
from pghotspot.store.bulk import Column, Jsonb

MOST_CATEGORIES = 50
"""Only so many of the commonest categories are counted apart, as each is a column of a file."""


def corridor_places(sites: SiteMap, first: Ints, last: Ints, of_site: Ints) -> Places:
    """Return as rows the corridors that run from these stops to those."""
    named = [sites.namer.corridor(*ends) for ends in zip(first.tolist(), last.tolist(), strict=True)]
    centre = in_degrees(sites, sites.centres[sites.routes.site[(first + last) // 2]])
    names, streets = [name for name, _ in named], [streets for _, streets in named]
    return Places(
        of_site, ["corridor"] * len(named), names, streets, place_ids("C" * len(named), *centre.T), centre
    )


def by_category(
    sites: SiteMap, events: SiteEvents, places: Places, listed: int
) -> tuple[Column, dict[str, float]]:
    """Return each row's events by category, and the share of each that the first `listed` rows hold."""
    totals = np.bincount(events.category, events.counts, len(events.categories))
    named = [(-totals[code], name, code) for code, name in enumerate(events.categories) if name is not None]
    named = sorted(named)[:MOST_CATEGORIES]
    column = np.full(len(totals), len(named), np.int32)
    column[[code for *_, code in named]] = np.arange(len(named))
    row = (places.of_site + 1)[sites.layout.pieces.site][events.piece]
    size = (len(places.kind) + 1, len(named) + 1)
    counts = np.bincount(row * size[1] + column[events.category], events.counts, size[0] * size[1])
    counts = counts.reshape(size)[1:, :-1].astype(np.int64)
    names = [name for _, name, _ in named]
    texts = [
        json.dumps({name: count for name, count in zip(names, each, strict=True) if count})
        for each in counts.tolist()
    ]
    shares = {name: counts[:listed, i].sum() / -total for i, (total, name, _) in enumerate(named)}
    return Jsonb(pa.array(texts)), shares
