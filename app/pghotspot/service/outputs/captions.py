"""Words that must travel with a result once it has left its terminal: which events, and what may mislead."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from pghotspot.analyses.shared.wording import day_in_words, month_in_words, noun_of, series
from pghotspot.store.connection import Connection, Row


def period_of(connection: Connection, run: Row) -> str:
    """Return a run's period in words, or an empty text if its events have no times.

    An end that was left open is the dataset's own: to the day where the run noted it, and else to the month.
    """
    if not run["dataset"]:
        return ""
    found = connection.row("months_of_events", dataset=run["dataset"], categories=run["categories"])
    if found["first_month"] is None:
        return ""
    zone, noted = ZoneInfo(found["time_zone"]), run["summary"]

    def end(asked: datetime | None, key: str, month: date, step: timedelta) -> str:
        if asked:
            local = asked.astimezone(zone)
            if local.time() == time():
                return day_in_words(local.date() - step)
            return f"{day_in_words(local.date())} {local - step / 86_400_000:%H:%M}"
        try:
            return day_in_words(date.fromisoformat(noted[key]))
        except (KeyError, TypeError, ValueError):
            return month_in_words(min(month, run["finished_at"].date()) if step else month)

    first = end(run["since"], "start", found["first_month"], timedelta())
    last = end(run["before"], "end", found["last_month"], timedelta(days=1))
    return first if first == last else f"{first} to {last}"


def caption_of(connection: Connection, run: Row) -> str:
    """Return the sentence that names a run's categories and period. It is empty for a run without events."""
    if not run["dataset"]:
        return ""
    chosen, many = run["categories"], noun_of(run).many
    what = f"All {many}" if not run["condition"] else many[:1].upper() + many[1:]
    if chosen:
        names = [f"“{each}”" for each in chosen[:12]] + [f"{len(chosen) - 12:,} more"] * (len(chosen) > 12)
        what = f"Only {many} of the {'categories' if len(chosen) > 1 else 'category'} {series(names)}"
    return f"{what}, {period_of(connection, run) or 'without dates'}."


def plain_findings(run: Row) -> list[str]:
    """Return a run's findings without their advice on options, which means nothing to a reader."""
    found = []
    for each in run["findings"] or ():
        facts, _, last = each["message"].rpartition(". ")
        harm = last.rpartition(": ")[0]  # the last sentence may say what follows, before it gives advice
        found.append(". ".join(filter(None, [facts or last, harm * bool(facts)])).removesuffix(".") + ".")
    return found
