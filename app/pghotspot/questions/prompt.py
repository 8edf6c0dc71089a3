"""All that a language model is told: the form of a request, and a database's names. It holds no event."""

import json

from pghotspot.analyses.declaration import SHARED, Row
from pghotspot.questions.catalog import Catalog
from pghotspot.questions.request import KEYS, Request, answerers, without_empty

CANNOT, NO_ANALYSIS = "cannot", "none"
MOST_CATEGORIES = 200

TASK = """You turn a question about events on streets into one JSON request. Answer with the JSON alone.
Give only the keys that the question asks for:
- analysis: one of those below.
- dataset: the name of one of the datasets below.
- from, to: the first and the last day, as YYYY-MM-DD. Today is {today}.
- categories: a list of the dataset's categories.
- where: a condition on the dataset's columns, or on year, month (1-12), weekday (1 is Monday) or hour \
(0-23), such as "hour >= 22 or hour < 6" for the night. Put texts in single quotes.
- within: the name of one area, as the question gives it.
- top: how many places. radius: in metres. areas: the name of a set of areas.
- options: an object of the analysis's other parameters.
If a condition of the question cannot be put so, or it asks for anything else, give the analysis "none", \
and under "cannot" the words that you cannot use. Never leave a condition out.
If there is a last request and the question changes it, give the whole request with that change.

Analyses:
{analyses}

Datasets:
{datasets}

Sets of areas:
{areas}"""


def _options(command: str) -> list[str]:
    """Return the parameters that a form shows first, which are those that questions ask for."""
    fields = answerers()[command].fields
    return [
        name
        for name, each in fields.items()
        if name not in (*SHARED, *KEYS)
        and "FILE" not in each.option.metavar
        and (each.option.label or each.is_required or each.option.argument or each.option.repeated)
    ]


def _examples(catalog: Catalog) -> list[tuple[str, Row]]:
    name = next((each.name for each in catalog.datasets), "crashes")
    return [
        (
            f"the seven worst places for {name} since 2017",
            {"analysis": "rank", "dataset": name, "from": "2017-01-01", "top": 7},
        ),
        (f"what did the {name} cost?", {"analysis": NO_ANALYSIS, CANNOT: "cost"}),
        (
            f"how many {name} were there in 2018?",
            {"analysis": "total", "dataset": name, "from": "2018-01-01", "to": "2018-12-31"},
        ),
        (f"hotspots of {name} on Mondays", {"analysis": "detect", "dataset": name, "where": "weekday = 1"}),
    ]


def messages(question: str, catalog: Catalog, last: Request | None) -> list[Row]:
    """Return the chat for one question. All but its end stays the same, so that a server can keep that."""
    task = TASK.format(
        today=catalog.today,
        analyses="\n".join(
            f"- {name}: {each.parameters.about()} Options: {', '.join(_options(name)) or 'none'}."
            for name, each in answerers().items()
        ),
        datasets="\n".join(
            json.dumps(
                {
                    "name": each.name,
                    "categories": each.categories[:MOST_CATEGORIES],
                    "columns": list(each.columns),
                }
            )
            for each in catalog.datasets
        ),
        areas="\n".join(
            json.dumps({"name": each.name, "columns": each.columns}) for each in catalog.area_sets
        ),
    )
    chat = [("system", task)]
    for asked, request in _examples(catalog):
        chat += [("user", asked), ("assistant", json.dumps(request))]
    before = f"Last request: {json.dumps(without_empty(last.as_json()))}\n" if last else ""
    return [{"role": role, "content": text} for role, text in [*chat, ("user", before + question)]]


def schema(catalog: Catalog) -> Row:
    """Return the JSON Schema of a reply."""
    text, day = {"type": "string"}, {"type": "string", "pattern": "^[0-9]{4}-[0-9]{2}-[0-9]{2}$"}
    properties = {
        "analysis": {"enum": [*answerers(), NO_ANALYSIS]},
        CANNOT: text,
        "dataset": {"enum": [each.name for each in catalog.datasets]} if catalog.datasets else text,
        "from": day,
        "to": day,
        "categories": {"type": "array", "items": text},
        "where": text,
        "within": text,
        "top": {"type": "integer"},
        "radius": {"type": "number"},
        "areas": text,
        "options": {"type": "object"},
    }
    return {
        "type": "object",
        "properties": properties,
        "required": ["analysis"],
        "additionalProperties": False,
    }
