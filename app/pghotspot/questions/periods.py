"""Dates and periods: "since 2022", "the last three years", "March to June 2021", "Q3 of last year".

Libraries that read dates guess at what they do not know and give no ends, so this has a grammar of its own.
Single dates are tagged first, and then joined by the words around them.
"""

import calendar
import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from pghotspot.questions.sentence import NUMBER, Sentence, number_of

MONTHS = (
    *(
        "januarys?|januaries|jan",
        "februarys?|februaries|feb",
        "march|mar",
        "aprils?|apr",
        "may",
        "junes?|jun",
        "julys?|jul",
    ),
    *("augusts?|aug", "septembers?|sept|sep", "octobers?|oct", "novembers?|nov", "decembers?|dec"),
)
WEEKDAYS = (
    *("mondays?|mon", "tuesdays?|tues|tue", "wednesdays?|weds|wed", "thursdays?|thurs|thur|thu"),
    *("fridays?|fri", "saturdays?|sat", "sundays?|sun"),
)
SEASONS = ("springs?|springtime", "summers?|summertime", "autumns?|fall", "winters?|wintertime")
FEASTS = {"christmas day": "25 dec", "christmas eve": "24 dec", "boxing day": "26 dec", "halloween": "31 oct"}
FEASTS |= {"new years? day": "1 jan", "new years? eve": "31 dec", "bonfire night": "5 nov"}
MONTH, WEEKDAY, SEASON = (f"(?:{'|'.join(each)})" for each in (MONTHS, WEEKDAYS, SEASONS))
DAY = r"(?:[0-2]?\d|3[01])(?:st|nd|rd|th)?"
TO = r"(?:up )?(?:through to|to and including|to|through|thru|until|till|til)"
MONTHS_IN = {"decade": 120, "year": 12, "yr": 12, "quarter": 3, "month": 1}
DAYS_IN = {"fortnight": 14, "week": 7, "wk": 7, "day": 1}
UNIT = f"(?:{'|'.join(f'{each}s?' for each in (*MONTHS_IN, *DAYS_IN))})"
A_DAY = timedelta(1)


class Span(NamedTuple):
    """The first and the last day of a period. An open end is None."""

    first: date | None
    last: date | None


def position(word: str, names: tuple[str, ...]) -> int:
    """Return which of the months, weekdays or seasons a word names, from 1."""
    return next(number for number, each in enumerate(names, 1) if re.fullmatch(each, word))


def first_month(season: str, is_southern: bool) -> int:
    """Return the month with which a meteorological season begins."""
    return (3 * position(season, SEASONS) + 6 * is_southern - 1) % 12 + 1


def shifted(day: date, count: int, unit: str = "month") -> date:
    """Return the day so many units later, or the last of its month if that month is too short."""
    unit = unit.removesuffix("s")
    if unit in DAYS_IN:
        return day + timedelta(count * DAYS_IN[unit])
    year, month = divmod(12 * day.year + day.month - 1 + count * MONTHS_IN[unit], 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def _months(year: int, month: int, count: int) -> Span:
    return Span(date(year, month, 1), shifted(date(year, month, 1), count) - A_DAY)


def _day(day: date) -> Span:
    return Span(day, day)


def _whole(word: str) -> int:
    return int(number_of(re.sub("(?<=[0-9])[a-z]+", "", word)))


class _Dates:
    """Tags each single @date: a day, month, quarter, season or year."""

    def __init__(self, sentence: Sentence, today: date, is_southern: bool) -> None:
        self.sentence, self.today, self.is_southern = sentence, today, is_southern

    def mark(self, pattern: str, read: Callable[[re.Match[str]], Span | None], kind: str = "date") -> None:
        def checked(found: re.Match[str]) -> Span | None:
            try:
                return read(found)
            except (ValueError, OverflowError):
                self.sentence.refuse(found[0], "{} is no date.", "Write it as in 30 June 2024.")

        self.sentence.mark(pattern, kind, checked)

    def year(self, words: str) -> int:
        return int(self.sentence.meaning(words).first.year)

    def current(self, unit: str) -> date:
        """Return the first day of this calendar year, quarter, month or week."""
        unit = unit.removesuffix("s")
        if unit in DAYS_IN:
            return self.today - timedelta(self.today.weekday() * (unit != "day"))
        return self.today.replace(month=self.today.month - (self.today.month - 1) % MONTHS_IN[unit], day=1)

    def earlier(self, count: int, unit: str, skipped: int = 0) -> Span:
        """Return so many whole calendar units, which end `skipped` before the present one."""
        end = shifted(self.current(unit), -skipped, unit)
        return Span(shifted(end, -count, unit), end - A_DAY)

    def latest(self, month: int, count: int, *, is_over: bool) -> Span:
        """Return the newest span of months with this start that has begun, or that is over."""
        spans = (_months(self.today.year - back, month, count) for back in range(3))
        return next(
            each for each in spans if (each[is_over] or date.max) < self.today + A_DAY * (not is_over)
        )

    def in_figures(self, found: re.Match[str]) -> Span:
        first, second, year = map(int, found.groups())
        # Another date of the question may show the order.
        pairs = re.findall(r"\b(\d\d?)[/.](\d\d?)[/.]\d\d", found.string)
        orders = {int(one) > 12 for one, other in pairs if max(int(one), int(other)) > 12}
        if first != second and len(orders) != 1:
            self.sentence.refuse(
                found[0], "{} could have the day or the month first.", "Spell the month out."
            )
        day, month = (first, second) if True in orders else (second, first)
        return _day(date(year + 2000 * (year < 100), month, day))

    def season(self, found: re.Match[str]) -> Span:
        month = first_month(found[1], self.is_southern)
        if month == 12 and not found[3]:
            year = self.year(found[2])
            hint = f"Say {found[1]} {year - 1}-{year}, or {found[1]} {year}-{year + 1}."
            self.sentence.refuse(found[0], "{} could be at that year's start or at its end.", hint)
        return _months(self.year(found[2]), month, 3)

    def years(self) -> None:
        sentence, today = self.sentence, self.today
        # An end without its century, as in 2019-21.
        sentence.rewrite(
            r"(20)(\d\d)(?: to |/)(\d\d)(?! (?:percent|worst|most|\w+ 20\d\d))",
            lambda m: f"{m[1]}{m[2]} {'or' if '/' in m[0] else 'to'} {m[1]}{m[3]}" if m[3] > m[2] else m[0],
        )
        self.mark(r"(?:the )?(19\d0|20\d0)s", lambda m: _months(int(m[1]), 1, 120))
        self.mark(
            r"(?<!least )(?<!than )(?<!top )(?<!at most )(?:the )?(?:calendar )?(?:years? )?(19\d\d|20\d\d)"
            r"(?: calendar year)?(?! people| residents)",
            lambda m: _months(int(m[1]), 1, 12),
            "year",
        )
        self.mark("the year before last", lambda m: self.earlier(1, "year", 1), "year")
        self.mark(r"(?<!the )last (?:calendar )?(?:year|yr)", lambda m: self.earlier(1, "year"), "year")
        self.mark(
            r"""(?:so far )?(?:this|the current) (?:calendar )?year(?: so far| to date)?|(?:the )?year to date
                ytd""",
            lambda m: Span(self.current("year"), today),
            "year",
        )

    def relative(self) -> None:
        today, back = self.today, "(?:last|past|previous|preceding|prior|latest|most recent|trailing)"
        self.mark(
            rf"""(?:the )?{back} (?:({NUMBER}) )?(?:full|whole|complete|completed
                calendar)(?: calendar)? ({UNIT})(?! of)""",
            lambda m: self.earlier(_whole(m[1] or "1"), m[2]),
        )
        self.mark(
            r"(?<!the )last (quarter|month|week)(?! of)|(?:the )?previous (quarter|month|week)",
            lambda m: self.earlier(1, m[1] or m[2]),
        )
        self.mark(
            rf"(?:the |this |these )?{back} (\d+|one) ({UNIT})(?! of @year| max| at most| or (?:less|fewer))"
            r"|(?:the |this )?(?:last|past) (decade|year|quarter|month|fortnight|week)(?! of @year)",
            lambda m: Span(shifted(today, -_whole(m[1] or "1"), m[2] or m[3]) + A_DAY, today),
            "period",
        )
        self.mark(
            r"(?:so far )?this (quarter|month|week)(?: so far| to date)?|(quarter|month|week) to date",
            lambda m: Span(self.current(m[1] or m[2]), today),
        )
        self.mark(rf"(?<=since )(\d+|one|a) ({UNIT}) ago", self.ago)
        self.mark("the (month|quarter|week) before last", lambda m: self.earlier(1, m[1], 1))
        self.mark("(?:the )?day before yesterday", lambda m: _day(today - 2 * A_DAY))
        self.mark("yesterday", lambda m: _day(today - A_DAY))
        self.mark("(?<!to )(?<!until )today", lambda m: _day(today))
        self.mark(
            rf"(?:last|this past) ({WEEKDAY})",
            lambda m: _day(today - timedelta((today.weekday() - position(m[1], WEEKDAYS)) % 7 + 1)),
        )
        sunday = self.current("week") - A_DAY
        self.mark("(?:last|this past) weekend", lambda m: Span(sunday - A_DAY, sunday))

    def ago(self, found: re.Match[str]) -> Span:
        return _day(shifted(self.today, -_whole(found[1].replace("a", "1")), found[2]))

    def calendar(self) -> None:
        sentence, of = self.sentence, "(?: of| in| ,)?"
        self.mark(r"(\d{4})[-/](\d\d)[-/](\d\d)", lambda m: _day(date(*map(int, m.groups()))))
        self.mark(r"(\d{4})-(\d\d)", lambda m: _months(int(m[1]), int(m[2]), 1))
        self.mark(r"(\d\d?)[/.](\d\d?)[/.](\d\d|\d{4})", self.in_figures)
        for name, day in FEASTS.items():
            sentence.rewrite(f"{name}(?={of} @year)", day)
        # The start of a range borrows the year, and the month, of its end.
        day_month = rf"(?:the )?(?:{DAY}(?: of)? {MONTH}|{MONTH}(?: the)? {DAY}|{MONTH}|q[1-4])"
        sentence.rewrite(rf"({DAY}) ({TO}|and) ((?:the )?{DAY}(?: of)? ({MONTH}))", r"\1 \4 \2 \3")
        sentence.rewrite(rf"({MONTH}) ({DAY}) ({TO}|and) ({DAY})(?={of} @year)", r"\1 \2 \3 \1 \4")
        for _ in range(3):
            sentence.rewrite(rf"({day_month}) ((?:{TO}|and|or|,) ({day_month}){of} (@year))", self.with_year)
        self.mark(
            rf"(?:{WEEKDAY} )?(?:the )?(?:({DAY})(?: of)? ({MONTH})|({MONTH})(?: the)? ({DAY})){of} (@year)",
            lambda m: _day(date(self.year(m[5]), position(m[2] or m[3], MONTHS), _whole(m[1] or m[4]))),
        )
        self.mark(
            rf"(?:the month of )?({MONTH})(?: of| ,)? (@year)(?! {TO} @year)",
            lambda m: _months(self.year(m[2]), position(m[1], MONTHS), 1),
        )
        self.mark(
            rf"({MONTH})(?: of| ,)? (@year)", lambda m: _months(self.year(m[2]), position(m[1], MONTHS), 1)
        )
        self.mark(rf"(?:the )?({SEASON})(?: of)? (@year)( (?:to|or) @year)?", self.seasons)
        sentence.rewrite(r"(@year) ([qh]\d)", r"\2 \1")
        sentence.rewrite(r"(?:the )?(?:(\d)(?:st|nd|rd|th)|last|final) quarter", lambda m: f"q{m[1] or 4}")
        sentence.rewrite(r"(?:the )?(?:(\d)(?:st|nd)|last|latter) half", lambda m: f"h{m[1] or 2}")
        self.mark(rf"q([1-4]){of} (@year)", lambda m: _months(self.year(m[2]), 3 * int(m[1]) - 2, 3))
        self.mark(rf"h([12]){of} (@year)", lambda m: _months(self.year(m[2]), 6 * int(m[1]) - 5, 6))
        self.mark(
            r"(?:the )?(1st|last|final) ([1-9]|1[01]) months of (@year)",
            lambda m: _months(self.year(m[3]), 1 if m[1] == "1st" else 13 - int(m[2]), int(m[2])),
        )
        edge = "(?:the )?(?:start of|beginning of|end of) "
        self.mark(
            rf"(?:(last|this past)|this|(?<=since)|(?<=since the)) ?(?:({MONTH})|({SEASON}))",
            self.recent_months,
        )
        self.mark(rf"(?<=since )(?:{edge})?(?:the )?()(?:({MONTH})|({SEASON}))", self.recent_months)
        self.mark(
            rf"(?<=since )(?:the )?(?:({DAY})(?: of)? ({MONTH})|({MONTH}) ({DAY}))",
            lambda m: self.recent_day(position(m[2] or m[3], MONTHS), _whole(m[1] or m[4])),
        )
        self.mark("(?:the )?(?:start|beginning) of the (year|month)", lambda m: _day(self.current(m[1])))
        self.mark("@year", lambda m: sentence.meaning(m[0]))
        self.mark("(?:the )?(?:start|beginning) of (@date)", lambda m: _day(sentence.meaning(m[1]).first))
        self.mark("(?:the )?end of (@date)", lambda m: _day(sentence.meaning(m[1]).last))

    def with_year(self, found: re.Match[str]) -> str:
        """In "November to February 2023" the start is in the year before."""
        first, last = (
            [position(each, MONTHS) for each in words.split() if re.fullmatch(MONTH, each)]
            for words in (found[1], found[3])
        )
        year = self.sentence.tag("year", _months(self.year(found[4]) - (first > last), 1, 12), "")
        return f"{found[1]} {year} {found[2]}"

    def seasons(self, found: re.Match[str]) -> Span | None:
        if found[3] and (first_month(found[1], self.is_southern), self.year(found[3])) != (
            12,
            self.year(found[2]) + 1,
        ):
            return None  # that season in each of several years
        return self.season(found)

    def recent_months(self, found: re.Match[str]) -> Span:
        month = position(found[2], MONTHS) if found[2] else first_month(found[3], self.is_southern)
        return self.latest(month, 1 if found[2] else 3, is_over=bool(found[1]))

    def recent_day(self, month: int, day: int) -> Span:
        return _day(date(self.today.year - ((month, day) > (self.today.month, self.today.day)), month, day))


def mark_periods(sentence: Sentence, today: date, is_southern: bool) -> None:
    """Tag each @period, whose meaning is a Span."""
    dates = _Dates(sentence, today, is_southern)
    dates.years()
    dates.relative()
    dates.calendar()

    def span(words: str) -> Span:
        found: Span = sentence.meaning(words)
        return found

    def mark(pattern: str, read: Callable[[re.Match[str]], Span | None]) -> None:
        dates.mark(pattern, read, "period")

    def is_recent(words: str) -> bool:
        """ "From last year" is in that year, where "from 2022" is since."""
        return bool(re.match("last|this|yesterday|today|the (last|past)", sentence.said(words)))

    now = "(?:now|today|date|the present|present)"
    onwards = "(?:onwards?|forwards?|(?:or|and) (?:later|after|since|newer|beyond)|on(?= [,.]|$))"
    mark(
        rf"""(?:from |between |since )?(@date)(?: ,)? {TO} (@date)(?: inclusive)?
            between (@date) and (@date)(?: inclusive)?""",
        lambda m: Span(span(m[1] or m[3]).first, span(m[2] or m[4]).last),
    )
    mark(
        rf"(?:from |since |back to )?@date {TO} {now}|between @date and {now}",
        lambda m: Span(span(m[0]).first, today),
    )
    mark(rf"(?:from |since )?@date {onwards}", lambda m: Span(span(m[0]).first, None))
    mark(r"(@date) (?:or|and) (?:earlier|before|older)", lambda m: Span(None, span(m[1]).last))
    mark(
        r"""(?:ever )?(?:since|starting|beginning|start|(?:going )?back to|on or after
            as of)(?: in| from| on| with| at)? (@date)""",
        lambda m: Span(span(m[1]).first, None),
    )
    mark(r"from (@date)", lambda m: span(m[1]) if is_recent(m[1]) else Span(span(m[1]).first, None))
    mark(
        rf"""(?:on or before|up through|{TO.replace("|to|", "|")}|up to|end(?:ing)?(?: in| on| at)?
            stop(?:ping)? (?:at|in)|no later than) (@date)(?: inclusive)?""",
        lambda m: Span(None, span(m[1]).last),
    )
    mark(r"(?:after|post|later than) (@date)", lambda m: Span((span(m[1]).last or today) + A_DAY, None))
    mark(
        r"(?:before|pre|prior to|earlier than) (@date)",
        lambda m: Span(None, (span(m[1]).first or today) - A_DAY),
    )
    mark("@date", lambda m: span(m[0]))
