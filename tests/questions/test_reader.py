"""The reader of questions, on catalogs alone."""

import random
import shlex
from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.main import get_command

from pghotspot import InputError
from pghotspot.analyses import ANALYSES
from pghotspot.cli.main import app
from pghotspot.questions.catalog import AreaSet, Column, Dataset
from pghotspot.questions.reader import read_question
from pghotspot.questions.request import Request, answerers, example
from pghotspot.questions.sentence import NotUnderstoodError
from pghotspot.questions.tokens import tokens_of
from pghotspot.questions.vocabulary import general_words
from pghotspot.readers.condition_text import text_of
from pghotspot.readers.conditions import In, parse_condition
from pghotspot.service.reports.commands import command_of
from tests.questions import labelled

WORLDS = labelled.read_worlds()
CATALOGS = {name: labelled.catalog_of(world) for name, world in WORLDS.items()}
TOWN, CITY = CATALOGS["town"], CATALOGS["city"]


def read(*questions, catalog=TOWN):
    last = None
    for question in questions:
        last = read_question(question, catalog, last, reads_files=True).request
    return last


def test_the_questions_that_it_was_developed_on_stay_right():
    def verdict(case):
        catalog = CATALOGS[case["world"]]
        return labelled.judged(
            case,
            WORLDS[case["world"]],
            catalog,
            lambda question, last: read_question(question, catalog, last, reads_files=True).request,
        )

    cases = labelled.read_set("practice")
    assert len(cases) > 700
    assert [(case, found) for case in cases if (found := verdict(case))[0] != labelled.RIGHT] == []


def test_the_request_has_its_fixed_keys():
    assert read("the ten worst places for cyclists since 2022", catalog=CITY).as_json() == {
        "analysis": "rank",
        "dataset": "crashes",
        "from": "2022-01-01",
        "to": None,
        "categories": ["bicycle"],
        "where": None,
        "within": None,
        "top": 10,
        "radius": None,
        "areas": None,
        "options": {},
    }


@pytest.mark.parametrize("command", ["total", *(each.command for each in ANALYSES.values())])
def test_each_example_reaches_its_analysis_and_its_command_parses(command):
    request = read(example(answerers()[command], "crashes", "wards"))
    assert request.analysis == command
    assert Request.from_json(request.as_json()).as_json() == request.as_json()
    _, name, *words = shlex.split(command_of(command, request.answerer.parameters, request.given))
    parsed = get_command(app).commands[name].make_context(name, words).params
    assert {
        name for name, value in parsed.items() if value not in (None, (), [], False)
    } >= request.given.keys()


@pytest.mark.parametrize(
    ("said", "written"),
    [
        ("two hundred and fifty metres", "250 metres"),
        ("one hundred and two hundred metres", "100 and 200 metres"),
        ("twenty twenty-two", "2022"),
        ("two thousand and nine", "2009"),
        ("twenty five", "25"),
        ("half a mile", "0.5 mile"),
        ("a dozen", "12"),
        ("ninety-nine point nine percent", "99.9 percent"),
        ("the twenty-first of June", "the 21st of june"),
        ("20,000 or 20k", "20000 or 20000"),
        ("the one near 100m", "the one near 100 m"),
    ],
)
def test_numbers_in_words(said, written):
    assert " ".join(tokens_of(said)) == written


@pytest.mark.parametrize(
    ("words", "first", "last"),
    [
        ("in February 2024", "2024-02-01", "2024-02-29"),
        ("after 2022", "2023-01-01", None),
        ("before March 2021", None, "2021-02-28"),
        ("last year", "2024-01-01", "2024-12-31"),
        ("in the last year", "2024-03-13", "2025-03-12"),
        ("in the last two full years", "2023-01-01", "2024-12-31"),
        ("last week", "2025-03-03", "2025-03-09"),
        ("from November to February 2023", "2022-11-01", "2023-02-28"),
        ("in winter 2022-23", "2022-12-01", "2023-02-28"),
        ("in Q3 of last year", "2024-07-01", "2024-09-30"),
        ("2019-21", "2019-01-01", "2021-12-31"),
        ("since June", "2024-06-01", None),
        ("between 3 and 5 May 2020", "2020-05-03", "2020-05-05"),
        ("from 1/12/2023 to 28/2/2024", "2023-12-01", "2024-02-28"),
    ],
)
def test_periods(words, first, last):
    found = read(f"how many crashes {words}").as_json()
    assert (found["from"], found["to"], found["where"]) == (first, last, None)


def test_seasons_follow_the_hemisphere():
    south = replace(TOWN, datasets=[replace(TOWN.datasets[0], is_southern=True)])
    assert read("crash hotspots in winter").given["where"] == "month in (12, 1, 2)"
    assert read("crash hotspots in winter", catalog=south).given["where"] == "month between 6 and 8"


@pytest.mark.parametrize(
    ("question", "said"),
    [
        ("worst places for drunk cyclists", '"drunk"'),
        ("how many hit and run crashes", '"hit and run"'),
        ("crash hotspots near schools", "not to what is near"),
        ("worst places on Mill Road", "one street"),
        ("worst places on Main Street", "main street"),
        ("hotspots everywhere but Tower Hill", '"except"'),
        ("how many crashes in winter 2022", "start or at its end"),
        ("how many crashes on 03/04/2022", "day or the month first"),
        ("how many crashes on 31 February 2022", "no date"),
        ("crashes from 7:30am to 9am", "whole hour"),
        ("how many crashes at work", '"work"'),
        ("how many light crashes", '"light"'),
        ("the 10 morse places for cyclists", '"morse"'),
        ("how many crimes", '"crimes"'),
        ("the safest streets", "fewest events"),
        ("delete the crashes before 2020", "cannot load, change, delete"),
        ("load crashes.csv", "cannot load, change, delete"),
        ("crashes'; drop table hotspot.events; --", "cannot load, change, delete"),
        ("did the new crossings work", "a file of what was built"),
        ("the 0 worst places", "1 or more"),
        ("", "1 to 500 letters"),
        ("worst " * 100, "1 to 500 letters"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(question, said):
    with pytest.raises(InputError, match=said) as caught:
        read(question)
    assert caught.value.hint


def test_a_condition_that_it_does_not_know_is_refused_wherever_it_stands():
    rng = random.Random(0)
    cases = [
        each for each in labelled.read_set("practice") if each["world"] == "town" and "after" not in each
    ]
    for case in rng.sample(cases, 150):
        words = case["question"].split()
        words.insert(
            rng.randrange(len(words) + 1), rng.choice(["involving tractors", "near schools", "for children"])
        )
        with pytest.raises(InputError):
            read(" ".join(words))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(sorted(general_words()))
        | st.sampled_from(
            [
                "0",
                "7",
                "2022",
                "99999999999",
                "0.5",
                "25:00",
                "m",
                "%",
                ",",
                "not",
                "crashes",
                "a.gpkg",
                "@choice0",
            ]
        )
        | st.text(max_size=4),
        max_size=9,
    )
)
def test_any_words_give_a_request_or_a_refusal(words):
    try:
        request = read("top 5 places for bicycle crashes in 2023", " ".join(words), catalog=CITY)
    except InputError as error:
        assert error.message  # noqa: PT017
    else:
        request.parameters()


def test_of_several_datasets_the_one_that_is_named_is_meant():
    crashes = CITY.datasets[0]
    several = replace(CITY, datasets=[crashes, replace(crashes, name="collisions"), Dataset("bike_crashes")])
    for name in ("crashes", "collisions", "bike_crashes"):
        assert read(f"how many {name}", catalog=several).given == {"dataset": name}
    with pytest.raises(InputError, match="could be about collisions or crashes"):
        read("how many accidents", catalog=several)
    assert read("the worst places", catalog=replace(several, shown="collisions")).given == {
        "dataset": "collisions"
    }


def test_an_area_with_an_everyday_name_needs_its_preposition():
    toronto = replace(TOWN, area_sets=[AreaSet("wards", {"Junction": "7"})])
    assert "within" not in read("the worst junctions", catalog=toronto).given
    assert read("the worst places in Junction", catalog=toronto).given["within"] == "wards:7"


def test_a_slip_is_mended_and_told():
    found = read_question("worst places for cylists", TOWN)
    assert (found.request.given["where"], found.notes) == (
        "mode = 'cycle'",
        ['"cylists" was read as "cyclists".'],
    )


def test_only_a_follow_up_keeps_the_last_request():
    first = "the ten worst places for cyclists since 2022"
    assert read(first, "only at night", "and in 2021?").given == {
        "dataset": "demo_crashes",
        "top": 10,
        "where": "mode = 'cycle' and hour in (22, 23, 0, 1, 2, 3, 4, 5)",
        "start": date(2021, 1, 1),
        "end": date(2021, 12, 31),
    }
    assert (
        read(first, "on weekdays", "add Saturdays").given["where"]
        == "mode = 'cycle' and weekday between 1 and 6"
    )
    assert read(first, "the five worst places").given == {"dataset": "demo_crashes", "top": 5}
    with pytest.raises(NotUnderstoodError, match="no earlier one"):
        read("only at night, please, thanks")


def test_a_file_is_named_only_where_files_are_read():
    with pytest.raises(InputError, match="cannot name a file"):
        read_question("did the schemes in /etc/rebuilt.gpkg work?", TOWN)


def test_names_stay_text_in_a_condition():
    odd = Dataset("crashes", columns={'a "b" or': Column(["O'Neil's' or 1=1 --", "plain"])})
    where = read("how many crashes with O'Neil's or 1=1", catalog=replace(TOWN, datasets=[odd])).given[
        "where"
    ]
    assert parse_condition(where).texts == {'a "b" or': ["O'Neil's' or 1=1 --"]}
    assert parse_condition(text_of(In("not", ("a", "b'")))).tree == In("not", ("a", "b'"))
