"""Findings on arrays: clean towns have none, and each planted flaw gets its own. The benchmark has more."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.flawed_data import FLAWS, clean, evidence_of, flawed
from pghotspot.findings import find_all, periods, rows
from pghotspot.findings.evidence import Calendar, Source


def found_in(data):
    return {finding.code: finding for finding in find_all(evidence_of(data))}


@pytest.mark.parametrize("seed", range(0, 25, 2))
def test_clean_data_has_none(seed):
    assert not found_in(clean(seed, most=2000))


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_planted_flaw_is_found_with_its_figure_and_option(flaw):
    finding = found_in(flawed(flaw, 1, most=1000))[FLAWS[flaw][0]]
    assert finding.option.removeprefix("detect ").split()[-1] in finding.message
    assert finding.figure > 0
    assert len(finding.places.xy) or finding.code in ("nameless", "gap")
    json.dumps([finding.figure, dict(finding.details)], allow_nan=False)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_few_events_are_no_evidence(size):
    assert not found_in(clean(0).rows(np.arange(size)))


def test_a_stack_is_found_on_an_edge_that_the_sample_leaves_out():
    data = clean(1, 150_000, 150_001)
    edge = np.setdiff1d(np.arange(len(data.names)), evidence_of(data).sample.edge)[:1]
    data.xy[:400] = data.city.places((edge, data.city.graph.length[edge] / 2))
    found = found_in(data)
    assert list(found) == ["stack"]
    assert found["stack"].places.rows.tolist() == [400]


def test_a_column_is_an_id_only_if_its_name_and_its_values_say_so():
    data = clean(0, 300, 301)
    twice = data.rows(np.arange(300).repeat(2))
    assert found_in(twice)["repeats"].details == {"column": "report_no"}
    assert found_in(twice)["repeats"].figure == 0.5
    # One address has two events, but at different times.
    assert not found_in(replace(twice, time=np.random.default_rng(0).permutation(twice.time)))
    named = ["CrashNo", "ACCIDENT_INDEX", "ST_CASE", "Num_Acc", "address_id", "node_id", "speed"]
    assert list(filter(rows.is_named_like_an_id, named)) == named[:4]


@pytest.mark.parametrize(
    ("column", "counts", "is_weight"),
    [
        ("EPDO", [1, 1, 3], True),
        ("value", [1] * 20 + [50], True),
        ("crashes", [1] * 20 + [50], False),
        ("value", [1, 1, 2, 3, 4, 7, 9, 14, 60], False),
        ("hurt", [1, 2, 3], False),
    ],
)
def test_true_counts_are_not_taken_for_weights(column, counts, is_weight):
    sample = evidence_of(clean(0, 100, 101)).sample
    records = replace(sample, count=np.resize(counts, len(sample.edge)))
    assert bool(rows.weights(records, Source(count_column=column))) == is_weight


WINTERS = [3, 3, 3, 23, 40, 53, 46, 41, 47, 43, 15, 6]
HOLIDAYS = [80] * 7 + [0] + [80] * 4


@pytest.mark.parametrize(
    ("events", "months"),
    [
        (WINTERS, None),
        (WINTERS * 3, None),
        (HOLIDAYS * 3, None),
        (([600] + [0] * 11) * 3 + [600], None),
        ([80] * 12 + [20] * 12, None),
        (HOLIDAYS + [80] * 12 + [80] * 12, [["2020-08", "2020-08"]]),
        ([50] * 12 + [0] * 12 + [50] * 12, [["2021-01", "2021-12"]]),
        ([*WINTERS * 2, *WINTERS[:6], 2, *WINTERS[7:]], [["2022-07", "2022-07"]]),
        ([80] * 24 + [0] * 95_000 + [1], None),
        ([80] * 23 + [15], [["2021-12", "2021-12"]]),
    ],
)
def test_a_gap_is_what_no_season_explains(events, months):
    found = periods.gap(evidence_of(clean(0, 100, 101)).sample, Calendar(2020 * 12, np.array(events, float)))
    assert (found and found.details["months"]) == months
