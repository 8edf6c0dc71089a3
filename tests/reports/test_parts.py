"""The arithmetic, the lettering and the colours of reports and maps, on arrays alone."""

from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from scipy.stats import fisher_exact

from benchmarks.remarks import drawn, share_remarked
from pghotspot import styles
from pghotspot.analyses.shared.wording import Noun, bearing_from_centre
from pghotspot.engine import profiles
from pghotspot.engine.classes import count_breaks
from pghotspot.errors import InputError
from pghotspot.service.reports import ReportOptions
from pghotspot.service.reports.facets import DAY, Comparison
from pghotspot.writers import lettering

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
EYES = {
    "usual, or a grey printer": np.eye(3),
    "protan": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deutan": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritan": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}


def lightness(colour, eye):
    linear = ((np.array(to_rgb(colour)) + 0.055) / 1.055) ** 2.4
    return 116 * (np.clip(eye @ linear, 0, 1) @ [0.2126, 0.7152, 0.0722]) ** (1 / 3) - 16


@pytest.mark.parametrize("eye", EYES.values(), ids=EYES)
def test_ramps_darken_steadily_and_places_are_darkest_for_every_eye(eye):
    for ramp, least_step in ((styles.HEAT, 8), (styles.COUNTS, 8), (styles.BLUES, 4)):
        assert all(lightness(a, eye) - lightness(b, eye) > least_step for a, b in pairwise(ramp)), ramp
    under = (*styles.BLUES, styles.PLACE_HALO, styles.HEAT[0], styles.PALE_GREY)
    assert min(lightness(each, eye) for each in under) - lightness(styles.PLACE, eye) > 35


def test_fishers_test_is_scipys():
    for a, b, c, d in np.random.default_rng(0).integers(0, [9, 40, 300, 9000], (40, 4)).tolist():
        wanted = fisher_exact([[a, b], [c, d]], alternative="greater").pvalue
        assert profiles.fisher_tail(a, a + b, c, c + d) == pytest.approx(wanted, rel=1e-6)


def test_places_like_the_rest_seldom_get_a_remark():
    assert share_remarked(60, 150, np.random.default_rng(1)) <= profiles.LEVEL


def test_a_planted_night_is_named_with_its_own_figures():
    rng = np.random.default_rng(2)
    comparison, place = (
        Comparison(drawn(20_000, rng), Noun("crash", "crashes")),
        drawn(300, rng, at_night=0.3),
    )
    charts, [sentence] = comparison.profile(place, np.zeros(300, bool))
    times = place.clock.astype("M8[us]").astype(object)
    at_night = sum(each.hour >= 22 or each.hour < 3 for each in times)
    assert sentence.startswith(
        f"{at_night} of 300 crashes ({at_night / 300:.0%}) happened between 22:00 and 03:00"
    )
    by_title = {each.title: each for each in charts}
    for title, level in {
        "year": lambda t: t.year - 2019,
        "month": lambda t: t.month - 1,
        "weekday": lambda t: t.weekday(),
    }.items():
        assert by_title[f"By {title}"].counts == np.bincount([level(each) for each in times]).tolist()
    assert np.flatnonzero(by_title["By hour"].marked).tolist() == [0, 1, 2, 22, 23]


def test_one_event_is_one_piece_of_evidence_however_it_is_recorded():
    rng = np.random.default_rng(3)
    comparison, place = Comparison(drawn(5000, rng), Noun()), drawn(40, rng)
    heavy = place._replace(count=np.append(60, place.count[1:]))
    copied = place._replace(clock=np.append(np.full(20, place.clock[0]), place.clock[20:]))
    assert comparison.profile(heavy, np.zeros(40, bool))[1][0].startswith("Nothing.")
    assert not comparison.profile(copied, np.zeros(40, bool))[1][0].startswith("Nothing.")
    assert comparison.profile(copied, (np.arange(40) > 0) & (np.arange(40) < 20))[1][0].startswith("Nothing.")


def test_a_sample_of_unlike_streets_counts_for_few_events():
    edge = np.arange(4000) // 100
    traits, count = np.eye(2, dtype=bool), np.ones(4000, np.int64)
    assert profiles.whole_of(edge % 2, count, traits, edge).size == pytest.approx(39)
    assert profiles.whole_of(edge % 2, count, traits, None).size == pytest.approx(4000)


def test_what_was_not_recorded_gets_no_chart():
    events = drawn(500, np.random.default_rng(4))
    for unit, titles in {
        "D": "year month weekday category",
        "M": "year month category",
        "Y": "year category",
    }.items():
        coarse = events._replace(
            clock=events.clock.astype("M8[us]").astype(f"M8[{unit}]").astype("M8[D]").astype(int) * DAY
        )
        charts = Comparison(coarse, Noun()).profile(coarse, np.zeros(500, bool))[0]
        assert [each.title.split()[1] for each in charts] == titles.split()


def test_classes_of_counts_are_the_best_there_are_and_none_is_empty():
    def spread(counts, breaks):
        number = np.searchsorted(breaks, counts, "right")
        return sum(np.sqrt(counts[number == each]).var() * (number == each).sum() for each in set(number))

    rng = np.random.default_rng(5)
    for counts in (
        rng.poisson(800, 11),
        rng.geometric(0.4, 60) - 1,
        np.array([0, 0, 3, 9, 14, 20, 31, 90_000]),
    ):
        breaks = count_breaks(counts)
        assert set(np.searchsorted(breaks, counts, "right")) == set(range(5))
        best = min(spread(counts, each) for each in combinations(np.unique(counts)[1:], 4))
        assert spread(counts, breaks) == pytest.approx(best, abs=1e-6)
    assert (count_breaks(np.array([7, 7])), count_breaks(np.array([3, 180]))) == ([], [100])
    assert len(count_breaks(np.arange(5000))) == 4
    style = styles.Graduated("events", [1, 5], styles.COUNTS, "Events:", is_whole=True)
    assert [each.label for each in style.swatches()] == ["Events: 0", "Events: 1 to 4", "Events: 5 or more"]


def test_the_labels_of_crowded_places_hide_neither_each_other_nor_a_place():
    points, frame = np.random.default_rng(6).normal([250, 170], 25, (10, 2)), shapely.box(0, 0, 500, 340)
    boxes = [box for box, _ in lettering.callouts(points, [(95, 22)] * 10, frame, [], [], np.zeros((0, 2)))]
    assert all(frame.contains(box) and not box.intersects(shapely.multipoints(points)) for box in boxes)
    assert not any(a.intersects(b) for a, b in combinations(boxes, 2))


def test_street_names_lie_upright_along_their_streets():
    streets = [
        ("Mill Road", shapely.LineString([(200, 200), (0, 0)])),
        ("No room", shapely.LineString([(5, 90), (9, 90)])),
    ]
    [label] = lettering.street_labels(
        streets, shapely.box(0, 0, 200, 200), 7, [shapely.Point(100, 100).buffer(9)]
    )
    assert (label.text, label.angle, label.x) == ("Mill Road", pytest.approx(45), pytest.approx(label.y))
    assert abs(label.x - 100) > 15
    assert lettering.scales(130) == (("100 m", 100), ("200 ft", pytest.approx(60.96)))
    assert lettering.scales(2500) == (("2 km", 2000), ("1 mi", pytest.approx(1609.344)))


def test_a_place_without_street_names_is_told_by_where_it_lies():
    assert bearing_from_centre((10.02, 60.01), (9.9, 59.9, 10.1, 60.1)) == "1.6 km north-east of the centre"
    assert bearing_from_centre((10, 59.998), (9.9, 59.9, 10.1, 60.1)) == "220 m south of the centre"


@pytest.mark.parametrize(
    ("noun", "dataset", "wanted"),
    [
        (None, "demo_crashes", ("crash", "crashes")),
        (None, "Injury-2024", ("injury", "injuries")),
        (None, "recalls", ("event", "events")),
        ("crash", "x", ("crash", "crashes")),
        ("fires", "calls", ("fire", "fires")),
        ("child, children", "x", ("child", "children")),
    ],
)
def test_what_the_events_are_called(noun, dataset, wanted):
    assert ReportOptions(noun=noun).noun_for(dataset) == wanted


@pytest.mark.parametrize(
    "given", [{"paper": "b5"}, {"top": 0}, {"top": 2.5}, {"events": -1}, {"title": "x" * 301}]
)
def test_a_bad_option_has_a_remedy(given):
    with pytest.raises(InputError) as raised:
        ReportOptions(**given)
    assert raised.value.hint
