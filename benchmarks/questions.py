"""How many questions `ask` reads right, of 200 that were written apart from its reader and model-labelled.

Each of their three worlds is loaded into a database, from which the reader takes its names. If the
environment names a language model, that is measured too: alone, and behind the reader as `ask` uses it.
"""

import argparse
import json
import statistics
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import pghotspot
from benchmarks.bench import fresh_bench
from benchmarks.measure import at_least, judge
from pghotspot.errors import InputError
from pghotspot.questions.catalog import Catalog
from pghotspot.questions.language_model import LanguageModel, understanding_of
from pghotspot.questions.reader import read_question
from pghotspot.questions.request import Request
from pghotspot.questions.sentence import NotUnderstoodError
from pghotspot.service.questions.names import read_catalog
from pghotspot.store.database import Database
from tests import towns
from tests.questions import labelled

EVENTS = 3000
Reader = Callable[[str, Catalog, Request | None], Request]


def loaded(world: dict[str, Any]) -> Catalog:
    """Load a world, and return the names that the database then gives, on the day of the labels."""
    rng, streets = np.random.default_rng(0), towns.grid()
    streets["name"] = np.resize(world["streets"], len(streets))
    with fresh_bench() as bench:
        db = pghotspot.connect(bench.url)
        db.add_network("streets", streets)
        for name, dataset in world["datasets"].items():
            category = dataset["category_column"]
            events = labelled.events_of(dataset, EVENTS).rename(columns={"category": category})
            events[["x", "y"]] = towns.scatter(rng, EVENTS)
            db.add_events(
                name, events, network="streets", x="x", y="y", time="time", category=category, crs=towns.CRS
            )
        for name, areas in world["areas"].items():
            size = len(areas["names"])
            columns = {column: rng.uniform(1, 100, size) for column in areas["columns"]}
            db.add_areas(name, towns.squares(size, 1, name=areas["names"], **columns), id="name")
        with Database(bench.url).connect() as connection:
            return replace(read_catalog(connection), today=labelled.TODAY)


def own_reader(question: str, catalog: Catalog, last: Request | None) -> Request:
    return read_question(question, catalog, last, reads_files=True).request


def with_model(model: LanguageModel) -> dict[str, Reader]:
    """Return the model alone, and behind the reader. It is asked each thing once."""
    replies: dict[str, Any] = {}

    def read(
        question: str, catalog: Catalog, last: Request | None, failure: NotUnderstoodError | None = None
    ) -> Request:
        key = json.dumps([question, catalog.datasets[0].name, last and last.as_json()])
        if key not in replies:
            try:
                replies[key] = model.reply(question, catalog, last)
            except InputError as error:
                if "did not answer with a request" not in error.message:
                    raise SystemExit(str(error)) from None
                replies[key] = {}
        return understanding_of(replies[key], model.name, catalog, failure).request

    def behind(question: str, catalog: Catalog, last: Request | None) -> Request:
        try:
            return own_reader(question, catalog, last)
        except NotUnderstoodError as failure:
            return read(question, catalog, last, failure)

    return {f"{model.name} alone": read, f"The reader, then {model.name}": behind}


def measure(
    name: str,
    read: Reader,
    cases: list[Any],
    worlds: dict[str, Any],
    catalogs: dict[str, Catalog],
    is_told: bool,
) -> Counter[str]:
    verdicts, refusals, seconds = Counter[str](), Counter[str](), []
    for case in cases:
        catalog, began = catalogs[case["world"]], time.perf_counter()
        verdict, got = labelled.judged(
            case,
            worlds[case["world"]],
            catalog,
            lambda question, last, catalog=catalog: read(question, catalog, last),
        )
        seconds.append(time.perf_counter() - began)
        verdicts[verdict] += 1
        refusals[verdict] += case["expect"] == "refuse"
        if is_told and verdict != labelled.RIGHT:
            asked = [*case.get("after", ()), case["question"]]
            print(f"    {verdict}: {asked}", got, case["expect"], sep="\n        ")
    shares = (
        f"{verdicts[each]} {each} ({verdicts[each] / len(cases):.1%})"
        for each in (labelled.RIGHT, labelled.REFUSED, labelled.WRONG)
    )
    print(f"{name}: {'; '.join(shares)}", flush=True)
    print(f"    It refused {refusals[labelled.RIGHT]} of the {refusals.total()} unanswerable", end="; ")
    print(f"the median took {statistics.median(seconds):.2f} s")
    return verdicts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--misses", action="store_true", help="print them. A reader tuned to these needs new ones"
    )
    is_told, model = parser.parse_args().misses, LanguageModel.named()
    cases = sorted(labelled.read_set("held_out"), key=lambda case: case["world"])
    worlds = {
        name: each
        for name, each in labelled.read_worlds().items()
        if any(case["world"] == name for case in cases)
    }
    catalogs = {name: loaded(world) for name, world in worlds.items()}
    own = measure("The reader", own_reader, cases, worlds, catalogs, is_told)
    for name, read in (with_model(model) if model else {}).items():
        measure(name, read, cases, worlds, catalogs, is_told)
    wrong = own[labelled.WRONG] / len(cases)
    judge(
        at_least("Read right", own[labelled.RIGHT] / len(cases), 0.9)
        | {f"Wrong in silence: {wrong:.1%}, to stay under 1%": wrong < 0.01}
    )
