"""The near-repeat table in words."""

from pghotspot.analyses.declaration import Row, Story
from pghotspot.analyses.shared.wording import noun_of
from pghotspot.reporting import plural, table

KEY = "Each figure is the pairs over what chance gives. ** is significant; * would be, if tested alone."


def distance_band(cell: Row) -> str:
    """Return the name of a cell's row."""
    return f"{cell['from_m']:,g} to {cell['to_m']:,g} m" if cell["to_m"] else "same place"


def time_band(cell: Row) -> str:
    """Return the name of a cell's column."""
    if cell["from_days"] < cell["to_days"]:
        return f"{cell['from_days']:,} to {cell['to_days']:,} days"
    return plural(cell["to_days"], "day") if cell["to_days"] else "same day"


def marked_ratio(cell: Row) -> str:
    """Return a cell's ratio with its stars, or a dash where it has no pair and next to none is expected."""
    stars = "**" if cell["is_significant"] else "*" if cell["is_significant_alone"] else ""
    is_empty = not cell["observed"] and cell["expected"] < 0.05
    return "-" if is_empty else f"{cell['ratio']:,.2f}{stars}"


def ratio_table(cells: list[Row]) -> str:
    rows: dict[str, Row] = {}
    for cell in cells:
        rows.setdefault(distance_band(cell), {})[time_band(cell)] = marked_ratio(cell)
    columns = {name: name for name in map(time_band, cells)}
    return table([row | {"apart": name} for name, row in rows.items()], {"apart": "apart", **columns})


def _apart(cell: Row) -> str:
    where = f"{distance_band(cell)} apart" if cell["to_m"] else "at the same place"
    return f"{where} and {f'{time_band(cell)} apart' if cell['to_days'] else 'on the same day'}"


def _pairs(cell: Row) -> str:
    return f"{plural(cell['observed'], 'pair')} where chance gives {cell['expected']:,.1f}"


def findings_of(found: Row, events: str = "events") -> list[str]:
    """Return the sentences that say how strong the excess is, how far it reaches, and what to make of it."""
    cell = found["strongest"]
    if cell is None:
        return [f"No two {events} are near enough to be counted. Wider bands would take in some."]
    if not found["significant"]:
        return [
            f"Pairs of {events} {_apart(cell)} are within chance: {_pairs(cell)}.",
            f"Chance alone gives up to {cell['high']:,}, so a slight effect could go unseen.",
        ]
    out_to = f"out to {found['reach_m']:,g} m" if found["reach_m"] else "at the same place"
    up_to = f"up to {plural(found['reach_days'], 'day')}" if found["reach_days"] else "on the same day"
    sentences = [
        f"Pairs of {events} {_apart(cell)} are {cell['ratio']:,.2f} times as common as by chance: "
        f"{_pairs(cell)}.",
        f"The excess is significant in {found['significant']:,} of {plural(found['cells'], 'cell')}, "
        f"{out_to} and {up_to}.",
    ]
    if found["is_lasting"]:
        later = found["later"]
        sentences.append(
            f"It lasts: {time_band(later)} apart, the ratio is still {later['ratio']:,.2f}. That "
            "points to places, or ways of recording, that changed for months, and not to one event following "
            "another."
        )
    if found["is_same_day"]:
        sentences.append(
            "Most of that excess is on the same day. Check that one event was not recorded several times."
        )
    return sentences


def verdict(found: Row) -> str:
    """Return the answer in a few words."""
    if not found["significant"]:
        return "no sign of near repeats"
    if found["is_same_day"] and not found["is_lasting"]:
        return "repeats on the same day"
    return "lasting local changes" if found["is_lasting"] else "near repeats"


def describe(run: Row) -> list[str]:
    found = run["summary"]
    return [
        f"{verdict(found)} among {plural(run['events'], 'event')} (p = {found['p_value']:.3g})",
        f"({found['start']} to {found['end']}; the dates were shuffled "
        f"{plural(run['parameters']['replicates'], 'time')}; p allows for all the cells)",
        *findings_of(found),
        KEY,
    ]


def story(run: Row, cells: list[Row]) -> Story:
    found, noun = run["summary"], noun_of(run)
    if not found["significant"]:
        answer = f"There is no sign that one {noun.one} is soon followed by others nearby"
    elif found["is_lasting"]:
        answer = f"{noun.many.capitalize()} that are near each other also tend to fall in the same months"
    elif found["is_same_day"]:
        answer = f"More {noun.many} are recorded close together on one day than chance allows"
    else:
        answer = f"After one {noun.one}, others soon follow nearby more often than chance allows"
    return Story(
        f"Near repeats of {noun.many}",
        [f"{answer} (p = {found['p_value']:.3g}).", *findings_of(found, noun.many)],
        [
            f"Each figure is the pairs of {noun.many} that were so far apart, over the number that chance "
            "gives. 1.00 is as by chance, and 1.50 is half as many again.",
            "Two stars mark an excess that is significant, allowing for all the cells. One star marks one "
            "that would be, had it been the only cell tested: a few of those come by chance.",
        ],
        [
            f"This is the Knox test. Every pair of {noun.many} was counted by its distance along the streets "
            f"and its days apart. The dates were then shuffled among the {noun.many} "
            f"{plural(run['parameters']['replicates'], 'time')}, and the pairs counted again.",
            "Shuffling keeps every place and every date. So places that are always busy, seasons, and a "
            "trend that all places share are allowed for. A change at some places alone is not.",
        ],
    )
