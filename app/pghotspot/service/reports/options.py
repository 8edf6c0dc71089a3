"""What can be asked of a report."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from pghotspot.analyses.shared.wording import Noun
from pghotspot.errors import InputError

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
PAPERS = ("a4", "letter", "legal", "a3", "a5")
MOST_PLACES, MOST_EVENTS, LARGEST_LOGO, LONGEST_TITLE = 1000, 1_000_000, 5_000_000, 300
USUAL_NOUNS = (
    *("crashes", "collisions", "accidents", "injuries", "casualties", "crimes", "offences", "offenses"),
    *("thefts", "burglaries", "robberies", "calls", "incidents", "complaints", "sightings", "overdoses"),
)


@dataclass(frozen=True)
class ReportOptions:
    """The options of `pghotspot report`. `logo` is the content of a picture's file."""

    title: str | None = None
    paper: str = "a4"
    top: int | None = None
    noun: str | None = None
    events: int | None = None
    logo: bytes | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "paper", str(self.paper).lower())
        if self.paper not in PAPERS:
            raise InputError(f"There is no paper {self.paper!r}.", f"Use one of: {', '.join(PAPERS)}.")
        for what, value, least, most in (
            ("places", self.top, 1, MOST_PLACES),
            ("events a place", self.events, 0, MOST_EVENTS),
        ):
            if value is not None and value not in range(least, most + 1):
                raise InputError(f"A report cannot have {value} {what}.", f"Give {least} to {most:,}.")
        for what, text, most in (("title", self.title, LONGEST_TITLE), ("noun", self.noun, 80)):
            if text and len(text) > most:
                raise InputError(f"The {what} is too long.", f"Use at most {most} letters.")
        if self.logo is not None and len(self.logo) > LARGEST_LOGO:
            raise InputError("The logo is larger than 5 MB.", "Give a smaller picture.")

    def noun_for(self, dataset: str | None) -> Noun:
        """Return what the events are called: as was asked, or else as their dataset's name suggests."""
        words = re.findall("[a-z]+", (dataset or "").lower())
        given = [each for part in (self.noun or "").split(",") if (each := part.strip())]
        if len(given) > 1:
            return Noun(*given[:2])
        known = (each for each in USUAL_NOUNS if {each, _singular(each)} & set(given or words))
        many = next(known, given[0] if given else "events")
        return Noun(_singular(many), many)


def _singular(many: str) -> str:
    return re.sub(r"(?<=[cs]h)es$|(?<=ss)es$|(?<=x)es$|(?<!s)s$", "", re.sub("ies$", "y", many))


def read_logo(path: str | os.PathLike[str] | None) -> bytes | None:
    """Return the content of a logo's file, or None if none is named."""
    if path is None:
        return None
    try:
        with Path(path).open("rb") as file:
            return file.read(LARGEST_LOGO + 1)
    except OSError as error:
        raise InputError(
            f"The logo {path} cannot be read: {error.strerror}.", "Name a PNG, JPEG or SVG file."
        ) from error
