"""The answer to a question: its sentences, its table, and what limits it."""

from collections.abc import Sequence
from typing import NamedTuple

from pghotspot.questions.totals import Total
from pghotspot.service.outputs import layers
from pghotspot.service.questions.understanding import Understood
from pghotspot.service.reports.options import MOST_PLACES, ReportOptions
from pghotspot.service.sources import guarded_run, withheld
from pghotspot.service.totals import Tally, tally
from pghotspot.store.database import Database


class Answer(NamedTuple):
    """What a total or a run comes to. A run has its own warnings."""

    sentences: Sequence[str]
    table: str


def total_of(database: Database, found: Understood) -> Tally | None:
    """Return the total that a question asks for, without what its notes say. None if it asks for a run."""
    if not isinstance(asked := found.request.parameters(), Total):
        return None
    made = tally(database, asked)
    return made._replace(warnings=[each for each in made.warnings if each not in found.notes])


def answer_of_run(database: Database, run_id: int, most: int | None = None) -> Answer:
    """Return the words and the table with which a finished run's report opens, with `most` rows if given."""
    from pghotspot.service.reports.content import Composer  # Matplotlib is slow to import

    options = ReportOptions(top=most and min(most, MOST_PLACES))
    with layers.reading(database) as connection:
        run = layers.finished_run(connection, run_id)
        barred = withheld(connection, run["dataset"])
        story = Composer(
            connection, guarded_run(run, barred), "html", options, barred, database.reporter
        ).in_brief()
    return Answer(story.answer, story.table)
