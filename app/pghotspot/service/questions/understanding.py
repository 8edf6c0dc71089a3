"""Turn a question into a checked request, by our own reader or else by the user's language model."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from pghotspot.analyses.declaration import Row
from pghotspot.errors import InputError
from pghotspot.questions.catalog import Catalog
from pghotspot.questions.checks import check_period, checked
from pghotspot.questions.filters import columns_of
from pghotspot.questions.language_model import LanguageModel
from pghotspot.questions.reader import Understanding, read_question
from pghotspot.questions.request import Request
from pghotspot.questions.sentence import NotUnderstoodError
from pghotspot.questions.wording import cover_of, in_words
from pghotspot.service.questions.names import read_catalog
from pghotspot.service.reports.commands import command_of
from pghotspot.store.database import Database


class Understood(NamedTuple):
    """A question's request, that request in words and as a command, and notes on how it was read."""

    request: Request
    words: str
    command: str
    notes: list[str]
    is_follow_up: bool

    def as_json(self) -> Row:
        return {
            "understood": self.words,
            "command": self.command,
            "request": self.request.as_json(),
            "notes": self.notes,
            "is_follow_up": self.is_follow_up,
        }


def _sampled_columns(request: Request, catalog: Catalog) -> list[tuple[str, str]]:
    """Return the columns that a request tests, and of which rare values may not have been seen."""
    dataset = catalog.dataset(request.given.get("dataset"))
    if not (dataset and "where" in request.given):
        return []
    named = columns_of(dataset.parsed(request.given["where"]))
    return [
        (dataset.name, name)
        for name, each in dataset.columns.items()
        if name in named and each.is_sampled and not each.is_numeric
    ]


def understand(
    database: Database,
    question: str,
    last: Mapping[str, Any] | None = None,
    *,
    shown: str | None = None,
    reads_files: bool = False,
    uses_model: bool = True,
    is_dry: bool = False,
) -> Understood:
    """Return how a question is understood, or refuse it. Nothing is run.

    `last` is the request of the question before, as JSON, and `shown` the dataset in the user's view. Unless
    it `reads_files`, it may name no file. One that `is_dry` is not to be answered, so it may be of any
    period.
    """

    def read(catalog: Catalog) -> Understanding:
        before, catalog = None, replace(catalog, shown=shown)
        with suppress(InputError):  # its dataset may have gone since
            before = checked(Request.from_json(last), catalog, reads_files=reads_files) if last else None
        try:
            return read_question(question, catalog, before, reads_files=reads_files)
        except NotUnderstoodError as error:
            if not (model := uses_model and LanguageModel.named()):
                raise
            database.reporter.progress(f"Asking {model.name}")
            return model.read(question, catalog, before, error)

    with database.connect() as connection:
        catalog = read_catalog(connection)
    found = read(catalog)
    # "Rain" must mean every value that has it, also one that is too rare for the sample.
    if (sampled := _sampled_columns(found.request, catalog)) and not found.is_by_model:
        with database.connect() as connection:
            catalog = read_catalog(connection, sampled)
        found = read(catalog)
    request = found.request
    if not is_dry:
        check_period(request, catalog)
    command = command_of(request.analysis, request.answerer.parameters, request.given)
    notes = [*found.notes, *cover_of(request, catalog)]
    return Understood(request, in_words(request), command, notes, found.is_follow_up)
