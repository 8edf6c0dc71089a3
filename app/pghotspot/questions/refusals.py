"""Say which words were not understood, and what could be asked instead."""

from pghotspot.analyses.shared.wording import series
from pghotspot.questions.catalog import Catalog, Dataset
from pghotspot.questions.meaning import Meaning
from pghotspot.questions.names import kind_of
from pghotspot.questions.request import answerers, example
from pghotspot.questions.sentence import NotUnderstoodError
from pghotspot.questions.tokens import word_set
from pghotspot.readers.table import listed

NOUNS = {"crash": "crashes", "crime": "crimes", "call": "calls"}
LIMITS = {
    "compare compared versus vs than difference": 'Ask for each, or for a breakdown, as in "by year".',
    "percent percentage share proportion rate ratio average mean median capita cost": "It gives only counts.",
    "near nearby around outside close": "It can be limited to a named area, and not to what is near a place.",
    "recent recently lately latest": 'Name the period, as in "in the last 6 months".',
    "dark darkness": 'No column says when it was dark. For the hours from 22 to 6, say "at night".',
    "street road avenue lane boulevard st rd ave": "It cannot be limited to a street.",
    "list": "To list single events, use `pghotspot events export`.",
}
"""What to add to a refusal that has one of these words."""

USUAL = ("rank", "detect", "trends", "total")


def what_it_can_do(catalog: Catalog, dataset: Dataset | None = None) -> str:
    """Return a sentence of questions to try, on a database's own events."""
    events = dataset or next(iter(catalog.datasets), Dataset("crashes"))
    nouns = [NOUNS[kind] for kind in kind_of(events) & NOUNS.keys() if len(catalog.datasets) == 1]
    examples = [f'"{example(answerers()[name], next(iter(nouns), events.name), "areas")}"' for name in USUAL]
    return f"You can ask, for example, {series(examples, 'or')}."


def _choices(dataset: Dataset, catalog: Catalog) -> str:
    ways = ["time"] * bool(dataset.first)
    ways += [f"{dataset.category_column} ({listed(dataset.categories, 12)})"] * bool(dataset.categories)
    ways += [
        f"{name} ({listed(column.values, 6)})"
        for name, column in list(dataset.columns.items())[:8]
        if column.values
    ]
    ways += [f"one of the areas of {each.name}" for each in catalog.area_sets[:3]]
    return f"Events of {dataset.name!r} can be chosen by {series(ways, 'or')}." if ways else ""


def not_understood(meaning: Meaning, catalog: Catalog) -> NotUnderstoodError:
    """Return the refusal of a question of which some words are unread, or that calls for no analysis."""
    dataset = catalog.dataset(meaning.request.given.get("dataset"))
    if meaning.unread:
        words = series([f'"{each}"' for each in meaning.unread[:6]])
        cause = f"Not understood: {words}. That could change the answer, so nothing was run."
    else:
        cause = "The question does not say what to find, and there is no earlier one that it could change."
    hints = [
        *(hint for words, hint in LIMITS.items() if word_set(words) & word_set(" ".join(meaning.unread))),
        _choices(dataset, catalog) if dataset else "",
        what_it_can_do(catalog, dataset),
    ]
    return NotUnderstoodError(cause, " ".join(filter(None, hints)), meaning.unread, meaning.request.given)
