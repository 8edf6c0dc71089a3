"""Corridors: slide a window along each route, and merge the best windows that touch."""

import numpy as np

from pghotspot.analyses.rank.kernels.listing import Limit
from pghotspot.engine.forecast.routes import Routes
from pghotspot.engine.graph import SLACK, Flags, Floats, Ints, starts


class Windows:
    """The windows of whole sites that are just `metres` long. One begins at each stop of a route.

    A route that is shorter has one window, which is scored as if it had the full length. Otherwise each short
    street that ends at a bad junction would be a corridor.
    """

    def __init__(self, routes: Routes, length: Floats, metres: float) -> None:
        self._routes, self._length, stop = routes, length, np.arange(len(routes.site))
        begins, first = routes.measure(0), starts(np.bincount(routes.route))
        wanted = np.searchsorted(begins, begins + metres - 0.01)
        self._end = np.clip(wanted, stop + 1, first[routes.route + 1])
        reach = begins[self._end - 1] + routes.metres[self._end - 1] - begins
        self._is_whole = (reach >= metres - 0.01) | (np.diff(self._end, prepend=0) > 0)
        self._size = np.maximum(self._sums(length), metres)
        self._covering = np.column_stack([np.searchsorted(self._end, stop, "right"), stop + 1]).ravel()
        self._goes_on = np.diff(routes.route) == 0

    def _sums(self, by_site: Floats) -> Floats:
        reached = np.append(0, np.cumsum(by_site[self._routes.site]))
        return np.asarray(reached[self._end] - reached[:-1])

    def choose(self, value: Floats, limit: Limit) -> Flags:
        """Take windows by falling value a metre while they are within the limit, and flag their stops.

        A limit in rows counts corridors. They then stop growing at streets that are no worse than the mean.
        """
        density = np.where(self._is_whole, self._sums(value) / self._size, 0)
        floor = (1 - 1e-6) * value.sum() / self._length.sum() if limit.rows else 0
        order = np.argsort(-density, kind="stable")[: np.count_nonzero(density > floor)]
        never = len(order)
        turn = np.full(len(density) + 1, never)
        turn[order] = np.arange(never)
        entry = np.minimum.reduceat(turn, self._covering)[::2]
        if limit.rows:
            joined = np.maximum(entry[1:], entry[:-1])[self._goes_on]
            added = np.bincount(entry, minlength=never + 1) - np.bincount(joined, minlength=never + 1)
            is_over = np.cumsum(added) > limit.rows
        else:
            of_site = np.full(len(value), never)
            np.minimum.at(of_site, self._routes.site, entry)
            is_over = np.cumsum(np.bincount(of_site, self._length, never + 1)) > limit.metres + SLACK
        is_over[never] = True
        return np.asarray(entry < np.argmax(is_over))

    def corridors(self, chosen: Flags, value: Floats) -> tuple[Ints, Ints, Ints]:
        """Return the first and last stop of each run of chosen stops, worst first, and each site's run or -1.

        A junction at which corridors cross belongs to the worse of them, so that nothing is counted twice.
        """
        is_joined = chosen[1:] & chosen[:-1] & self._goes_on
        opens, closes = chosen & ~np.append(False, is_joined), chosen & ~np.append(is_joined, False)
        run, site = (np.cumsum(opens) - 1)[chosen], self._routes.site[chosen]

        def worst_first(run: Ints, site: Ints) -> Ints:
            kept, number = np.unique(run, return_inverse=True)
            density = np.bincount(number, value[site]) / np.bincount(number, self._length[site])
            return np.asarray(kept[np.argsort(-density, kind="stable")])

        claims = np.argsort(np.argsort(worst_first(run, site))[run], kind="stable")
        site, first_claim = np.unique(site[claims], return_index=True)
        run = run[claims][first_claim]
        runs, row, of_site = worst_first(run, site), np.empty(opens.sum(), np.int64), np.full(len(value), -1)
        row[runs] = np.arange(len(runs))
        of_site[site] = row[run]
        return np.flatnonzero(opens)[runs], np.flatnonzero(closes)[runs], of_site
