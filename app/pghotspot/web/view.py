"""What a request says of the view: its dataset, its run, and the filters of its events."""

from typing import Annotated

from fastapi import Depends, Query

from pghotspot.analyses.shared.lifecycle import Selection
from pghotspot.service.outputs.web_map import View

AnyRun = Annotated[int | None, Query(ge=1, lt=2**31)]


def source_choice(given: list[str]) -> list[str]:
    """The page asks for the events without a source by a space, since its empty choice is all of them."""
    return [name.strip() for name in given]


def _view(
    dataset: str,
    run_id: AnyRun = None,
    start: Annotated[str | None, Query(alias="from")] = None,
    end: Annotated[str | None, Query(alias="to")] = None,
    category: Annotated[list[str] | None, Query()] = None,
    source: Annotated[list[str] | None, Query()] = None,
) -> View:
    return View(dataset, run_id, Selection(start, end, category or ()), source_choice(source or []))


Shown = Annotated[View, Depends(_view)]
