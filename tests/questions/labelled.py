"""Model-labelled questions, the databases that they are about, and whether a request is the labelled one."""

import json
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from pghotspot.errors import InputError
from pghotspot.questions.catalog import AreaSet, Catalog, Column, Dataset
from pghotspot.questions.checks import check_period
from pghotspot.questions.request import answerers
from pghotspot.readers.conditions import parse_condition

TODAY = date(2025, 3, 12)
FOLDER = Path(__file__).with_name("sets")
FILTERS = ("from", "to", "categories", "where")
RIGHT, REFUSED, WRONG = "right", "refused, though it could be answered", "wrong in silence"


def read_set(name, folder=FOLDER):
    return [json.loads(line) for line in (folder / f"{name}.jsonl").read_text("utf-8").splitlines()]


def read_worlds():
    return json.loads((FOLDER / "worlds.json").read_text("utf-8"))


def catalog_of(world):
    """What a database would say of itself that held this world."""
    datasets = [
        Dataset(
            name,
            each["categories"],
            each["category_column"],
            {
                column: Column([str(value) for value in values], not isinstance(values[0], str))
                for column, values in each["columns"].items()
            },
            date.fromisoformat(each["first"]),
            date.fromisoformat(each["last"]),
            streets=world["streets"],
        )
        for name, each in world["datasets"].items()
    ]
    areas = [
        AreaSet(name, {one: one for one in each["names"]}, each["columns"])
        for name, each in world["areas"].items()
    ]
    return Catalog(datasets, areas, TODAY)


def events_of(dataset, size):
    """Events at random, with every value of each column."""
    rng = np.random.default_rng(0)
    first, last = pd.Timestamp(dataset["first"]), pd.Timestamp(dataset["last"]) + pd.Timedelta(days=1)
    hours = rng.integers(0, (last - first) // pd.Timedelta(hours=1), size)
    columns = {"category": dataset["categories"]} | dataset["columns"]
    drawn = {name: rng.choice(values, size) for name, values in columns.items()}
    return pd.DataFrame({"time": first + pd.to_timedelta(hours, "h")} | drawn)


@cache
def _probe(dataset):
    events = events_of(json.loads(dataset), 200_000)
    time = events["time"].dt
    clock = {"year": time.year, "month": time.month, "weekday": time.day_of_week + 1, "hour": time.hour}
    return events.assign(**{name: part for name, part in clock.items() if name not in events})


def _chosen(request, dataset):
    """Two sets of filters are the same if they choose the same of 200,000 events."""
    events = _probe(json.dumps(dataset))
    chosen = np.ones(len(events), bool)
    if request.get("from"):
        chosen &= events["time"] >= pd.Timestamp(request["from"])
    if request.get("to"):
        chosen &= events["time"] < pd.Timestamp(request["to"]) + pd.Timedelta(days=1)
    if request.get("categories"):
        chosen &= events["category"].isin(request["categories"])
    if request.get("where"):
        condition = parse_condition(request["where"])
        chosen &= condition.evaluate({name: events[name] for name in condition.columns})
    return np.asarray(chosen)


def _plain(name, value):
    """One form for the ways to write a parameter."""
    if name == "weights" and isinstance(value, str):
        value = dict(each.split("=") for each in value.split(","))
    if name == "weights":
        return {category: float(weight) for category, weight in value.items() if float(weight) != 1}
    if name == "budget":
        return round(float(value.rstrip("%m")), 1), value[-1]
    if name in ("by", "x", "constraints", "distances", "days"):
        return sorted(_plain("", each) for each in (value if isinstance(value, list) else [value]))
    return round(value, 3) if isinstance(value, float) else value


def _settings(request):
    fields = answerers()[request["analysis"]].fields
    given = {name: value for name, value in request.items() if name not in (*FILTERS, "options")}
    given |= request.get("options") or {}
    # The number of rows that are shown is no parameter, and a default is the same as nothing.
    defaults = {name: each.default for name, each in fields.items()} | (
        {} if "top" in fields else {"top": given.get("top")}
    )
    return {
        name: _plain(name, value) for name, value in given.items() if value not in (None, defaults.get(name))
    }


def is_same(request, label, world):
    if label == "refuse" or _settings(request) != _settings(label):
        return False
    if all(
        request.get(name) == label.get(name) or not (request.get(name) or label.get(name)) for name in FILTERS
    ):
        return True
    dataset = world["datasets"][request["dataset"]]
    return bool((_chosen(request, dataset) == _chosen(label, dataset)).all())


def judged(case, world, catalog, read):
    """Return the verdict on one question, and the request or the refusal.

    `read` takes a question and the last request. A follow-up is refused if a question before it was.
    """
    labels, last = case["expect"] if isinstance(case["expect"], list) else [case["expect"]], None
    try:
        for question in [*case.get("after", ()), case["question"]]:
            last = read(question, last)
            check_period(last, catalog)
    except InputError as error:
        return RIGHT if "refuse" in labels else REFUSED, error.message
    return RIGHT if any(is_same(last.as_json(), each, world) for each in labels) else WRONG, last.as_json()
