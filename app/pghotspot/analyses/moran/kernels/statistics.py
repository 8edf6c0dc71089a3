"""The value of each site, its global and local Moran's I, and the clusters of high values.

Sites differ in length and exposure, and like ones lie together, so plain counts would be correlated even
among random events. A site is therefore compared with a class of similar ones, and is shuffled only within
it.
"""

from typing import NamedTuple

import numpy as np

from pghotspot.engine.adjacency import Adjacency
from pghotspot.engine.graph import Flags, Floats, Ints

CLASS_SITES, MOST_CLASSES = 80, 25
"""Junctions, and stretches, fall into classes of at least about so many sites, and into at most so many."""

HOT, COLD, HIGH_AMONG_LOW, LOW_AMONG_HIGH = "hot", "cold", "high among low", "low among high"


class Compared(NamedTuple):
    """Each site beside those of its class."""

    group: Ints  # its class
    expected: Floats  # the events that its class has on so much street
    value: Floats  # ln(1 + its events, scaled to the class's mean size), less the class's mean of that


def compare(counts: Floats, size: Floats, is_junction: Flags) -> Compared:
    """Class the sites by kind and by `size`, which is length times exposure, and give each its value.

    The logarithm keeps a few very bad sites from deciding the whole result.
    """
    step = np.full(len(size), -1)
    for own in (is_junction & (size > 0), ~is_junction & (size > 0)):
        if own.any():
            rounded = np.log(size[own]).round(2)  # so that equal sites stay together
            shares = np.linspace(0, 1, np.clip(own.sum() // CLASS_SITES, 1, MOST_CLASSES) + 1)[1:-1]
            step[own] = np.searchsorted(np.quantile(rounded, shares, method="lower"), rounded)
    group = np.unique(2 * step + is_junction, return_inverse=True)[1]

    def class_mean(values: Floats) -> Floats:
        return np.asarray((np.bincount(group, values) / np.bincount(group))[group])

    share = np.divide(size, class_mean(size), out=np.ones(len(size)), where=size > 0)
    value = np.log1p(counts / share)
    return Compared(group, class_mean(counts) * share, (value - class_mean(value)).round(12))


def neighbour_means(neighbours: Adjacency, values: Floats) -> Floats:
    """Return the mean value of each site's neighbours, or 0 where it has none."""
    return np.asarray(neighbours.matrix() @ values / np.maximum(neighbours.degrees(), 1))


def global_moran(neighbours: Adjacency, values: Floats) -> float:
    """Return Moran's I, with weights that add up to 1 for each site that has neighbours."""
    local = local_moran(neighbours, values)
    return float(local.sum() * len(values) / (len(values) - 1) / np.count_nonzero(neighbours.degrees()))


def local_moran(neighbours: Adjacency, values: Floats) -> Floats:
    """Return Anselin's local I of each site, with those same weights."""
    centred = values - values.mean()
    return np.asarray(
        (len(values) - 1) * centred * neighbour_means(neighbours, centred) / (centred @ centred)
    )


def patterns(values: Floats, is_among_high: Flags) -> list[str]:
    """Return what each site would be called if its neighbours were significantly high, or else low."""
    names = np.array([[COLD, LOW_AMONG_HIGH], [HIGH_AMONG_LOW, HOT]])
    return list(names[(values > values.mean()).astype(int), is_among_high.astype(int)].tolist())


def hot_clusters(neighbours: Adjacency, is_hot: Flags, excess: Floats) -> Ints:
    """Join hot sites that are neighbours, and number the clusters from 0 by falling excess.

    Other sites get -1. So do those of a cluster without any excess, which are high only beside a typical
    site.
    """
    hot, number = np.flatnonzero(is_hot), np.full(len(is_hot), -1)
    if len(hot):
        cluster = neighbours.among(hot).components()
        total = np.bincount(cluster, excess[hot])
        number[hot] = np.where(total > 0, np.argsort(np.argsort(-total, kind="stable")), -1)[cluster]
    return number
