import numpy as np
import pandas
import pytest
import shapely

from pghotspot.town import make_town
from tests import towns

HELD = """select s.rank, s.observed, (
    select coalesce(sum(count), 0) from hotspot.site_events as e
    where (e.run_id, e.site_id) = (s.run_id, s.site_id))
from hotspot.sites as s where run_id = %s"""


def add(db, name, *stacks, network="grid", **options):
    """Load stacks of events, each given as x, y, how many and their category, at days all over 2024."""
    rows = [(x, y, kind) for x, y, size, kind in stacks for _ in range(size)]
    frame = towns.placed([shapely.Point(x, y) for x, y, _ in rows], kind=[kind for *_, kind in rows])
    frame["when"] = pandas.Timestamp("2024") + pandas.to_timedelta(np.arange(len(rows)) * 151 % 366, "D")
    db.add_events(name, frame, network=network, time="when", category="kind", **options)


def test_sites_cover_the_network_and_lead_to_their_events(crashes, db, sql):
    run = db.rank("crashes")
    sites = run.layer()
    assert list(sites["rank"]) == list(range(1, 81 + 144 + 1))
    assert sites["name"].is_unique
    assert sites["site_id"].is_unique
    assert {"Avenue 2 & Street 2", "Street 2, Avenue 2 to Avenue 3", "Avenue 0, Street 7 to Street 8"} <= {
        *sites["name"]
    }
    assert np.array(sites.length) == pytest.approx(sites["length_m"], abs=0.01)
    assert sites["length_m"].sum() == pytest.approx(14_400)
    assert (sites["predicted"] / sites["length_m"]).diff().max() < 1e-9
    assert run.summary["years"] == pytest.approx(200 / 365.25)
    assert sites["predicted"].sum() * run.summary["years"] == pytest.approx(crashes["hurt"].sum())
    assert sites["predicted"].between(sites["predicted_low"], sites["predicted_high"]).all()
    assert sites["stability"].sum() == pytest.approx(20)
    for kind, rows in crashes.groupby("kind"):
        assert sites[f"observed_{kind}"].sum() == rows["hurt"].sum()
    points = shapely.points(crashes["x"], crashes["y"])
    assert (
        sites["observed"][0] == crashes["hurt"][shapely.dwithin(points, sites.geometry[0], 0.001)].sum() > 10
    )

    # Ids do not depend on the events or the method, and the view honours every filter.
    ward = towns.placed([shapely.box(150, 150, 450, 450)])
    for options in (
        {"method": "eb", "start": "2024-03", "end": "2024-05", "categories": "bike"},
        {"method": "count", "where": "weekday = 'monday'"},
        {"within": ward, "top": 5},
    ):
        other = db.rank("crashes", **options)
        both = other.layer().merge(sites, on="site_id")
        assert len(both) >= 4
        assert "within" in options or (both["name_x"] == both["name_y"]).all()
        assert all(row.observed == row.coalesce for row in sql(HELD, other.id))


def test_events_on_borders_and_junctions_are_counted_once(grid, db, sql):
    add(db, "edgy", *[(x, 200, 1, "a") for x in range(0, 801, 20)], (300, 320, 2, "a"), (300, 380, 3, "a"))
    rows = sql(HELD, db.rank("edgy", method="count").id)
    assert all(row.observed == row.coalesce for row in rows)
    assert sum(row.observed for row in rows) == 46
    assert [row.observed for row in sorted(rows)] == sorted((row.observed for row in rows), reverse=True)


def test_a_list_is_cut_by_number_or_by_length(crashes, cli, db, tmp_path):
    everything = db.rank("crashes").layer()
    said = cli("rank", "crashes", "--top", 12)
    assert [row["site_id"] for row in said["top_sites"]] == list(everything["site_id"][:12])
    for budget, metres in (("5%", 720), ("0.5km", 500), (300, 300), ("0.25 mi", 402.336)):
        sites = db.rank("crashes", budget=budget).layer()
        assert len(sites) == (everything["length_m"].cumsum() <= metres + 1e-6).sum()
    pictures = [tmp_path / name for name in ("map.svg", "cure.svg")]
    text = cli.text("rank", "crashes", "--method", "eb", "--out", pictures[0], "--plot", pictures[1])
    assert "overdispersion" in text
    assert "It did not allow for exposure" in text
    assert "Done without street classes." in text
    assert ["cumulative residuals" in each.read_text() for each in pictures] == [False, True]


def test_weights_rank_by_harm_and_are_never_counts(grid, db):
    add(db, "mixed", (200, 200, 30, "slight"), (600, 600, 10, "fatal"), (450, 100, 2, None))
    for method in ("blend", "eb", "count"):
        plain = db.rank("mixed", method=method, top=2).layer()
        heavy = db.rank("mixed", method=method, top=2, weights={"fatal": 10, "slight": 0.5}).layer()
        assert (
            list(plain["name"]) == ["Avenue 2 & Street 2", "Avenue 6 & Street 6"] == list(heavy["name"][::-1])
        )
        assert list(heavy["harm"]) == pytest.approx([100, 15])
        for column in ("observed", "predicted", "predicted_low", "excess"):
            assert list(heavy[column][::-1]) == pytest.approx(list(plain[column]))
    scaled = db.rank("mixed", method="count", top=2, weights="fatal=1000, slight = 50").layer()
    assert list(scaled["stability"]) == list(heavy["stability"])


def test_a_column_gives_weights(grid, cli, db):
    frame = towns.placed(
        ["POINT (200 200)"] * 3 + ["POINT (600 600)"] * 2, cost=[1, 0.5, None, 7, 0.25], note=list("1x345")
    )
    db.add_events("costly", frame.assign(debt=-1), network="grid")
    said = cli("rank", "costly", "--weight", "cost", "--method", "count", "--top", 9)
    assert [(row["observed"], row["harm"]) for row in said["top_sites"]] == [(2, 7.25), (3, 1.5)]
    assert "empty in 1 row" in cli.said
    assert "'x', which is no weight" in cli.refused("rank", "costly", "--weight", "note")
    assert "'-1', which is no weight" in cli.refused("rank", "costly", "--weight", "debt")
    assert "cost" in cli.refused("rank", "costly", "--weight", "price")


def test_corridors_give_the_sentence_that_cities_publish(grid, cli, db, sql):
    along = [(x, 300, 3, "fatal" if x % 50 else "serious") for x in range(210, 600, 10)]
    add(db, "harm", *along, (700, 700, 3, "serious"), (100, 100, 50, "slight"))
    chosen = ("--category", "fatal", "--category", "serious", "--unit", "corridor", "--window-length", 300)
    text = cli.text("rank", "harm", *chosen, "--budget", "4.5%")
    assert "% of the streets, in 1 corridor, hold 98% of the 120 fatal or serious events" in text
    [row] = sql("select * from hotspot.sites")
    assert (row.kind, row.name, row.streets) == ("corridor", "Street 3, Avenue 2 to Avenue 6", "Street 3")
    assert row.length_m == pytest.approx(5 * 80 + 4 * 60)
    assert row.predicted_low < row.predicted < row.predicted_high
    run = db.rank("harm", unit="corridor", top=2, method="count", window_length=200)
    assert [row.observed == row.coalesce for row in sql(HELD, run.id)] == [True, True]
    assert "shortened" in db.rank("harm", unit="corridor", budget="2%").summary["warnings"][0]


def test_places_are_named_as_people_name_them(db):
    streets = {
        "0 0, 100 0, 200 0, 500 0": "Main St",
        "100 -50, 100 0, 100 50": "Oak Ave",
        "200 0, 200 60": None,
        "500 0, 600 0": "High Rd",
    }
    for name, drawn in (
        ("forth", list(streets)),
        ("back", [", ".join(each.split(", ")[::-1]) for each in streets]),
    ):
        db.add_network(name, towns.lines(*drawn, name=list(streets.values())))
        add(db, name, (100, 0, 1, None), network=name)
    forth, back = (
        db.rank(name).layer().set_index("site_id")["name"].sort_index() for name in ("forth", "back")
    )
    assert forth.equals(back)
    whole = db.rank("forth", unit="corridor", budget="100%").layer()["name"]
    assert [name for name in whole if name.startswith("Main")] == ["Main St, Oak Ave to High Rd"]
    assert sorted(forth) == [
        "High Rd, east of Main St",
        "Main St & High Rd",
        "Main St & Oak Ave",
        "Main St & unnamed street, Oak Ave to High Rd",
        *[f"Main St, Oak Ave to High Rd ({i} of 4)" for i in (1, 2, 3, 4)],
        "Main St, west of Oak Ave",
        "Oak Ave, north of Main St",
        "Oak Ave, south of Main St",
        "Unnamed street, north of Main St",
    ]


@pytest.mark.parametrize("seed", range(3))
def test_it_works_on_any_network_without_times_or_names(seed, db):
    world, streets, events = towns.tangle(seed)
    db.add_network("tangle", streets, exposure="traffic")
    db.add_events("events", events, network="tangle", count="size")
    for options in ({}, {"method": "eb"}, {"unit": "corridor", "budget": "50%"}):
        run = db.rank("events", **options)
        sites = run.layer()
        assert run.summary["without"][:3] == ["times", "street names", "street classes"]
        assert (
            sites["name"]
            .str.fullmatch(r"Unnamed (junction|stretch|corridor), (\d+ m [a-z-]+ of|at) the centre")
            .all()
        )
        assert np.isfinite(
            sites[["predicted", "predicted_low", "predicted_high", "excess", "stability"]]
        ).all(axis=None)
        assert "unit" in options or sites["observed"].sum() == world.n


def test_one_event_on_one_street_is_ranked_with_a_warning(db):
    db.add_network("road", towns.lines("0 0, 50 0"))
    add(db, "one", (10, 0, 1, None), network="road")
    run = db.rank("one")
    assert run.layer()[["kind", "observed", "predicted"]].to_numpy().tolist() == [
        ["stretch", 1, pytest.approx(1)]
    ]
    assert "do not lean on this order" in run.summary["warnings"][0]


def test_a_rate_is_for_the_years_that_the_events_cover(grid, db):
    frame = towns.placed(["POINT (200 200)"] * 3, when=["2020-01-01", "2021-01-01", "2022-01-01"])
    db.add_events("yearly", frame, network="grid", time="when")
    for options in ({}, {"start": "1990", "end": "2050"}, {"start": "2020", "end": "2022"}):
        assert db.rank("yearly", method="count", top=1, **options).summary["years"] == pytest.approx(
            3, abs=0.01
        )


def test_a_standing_ranking_shows_what_entered_and_left(grid, cli, db, sql, work):
    add(db, "live", (200, 200, 9, "a"), (400, 400, 6, "a"), (600, 600, 3, "a"))
    cli("analysis", "add-rank", "worst", "live", "--top", 2, "--method", "count", "--weights", "fatal=5")
    shown = "select status, name, rank, previous_rank from hotspot_layers.worst_sites order by status"
    work()
    assert [row.status for row in sql(shown)] == ["entered", "entered"]
    sql(
        f"insert into hotspot.events (dataset, category, count, geom) "
        f"values ('live', 'fatal', 2, {towns.point(600, 600)})"
    )
    work()
    assert sql(shown) == [
        ("entered", "Avenue 6 & Street 6", 1, None),
        ("left", "Avenue 4 & Street 4", 2, None),
        ("stayed", "Avenue 2 & Street 2", 2, 1),
    ]
    text = cli.text("runs", "show", sql.value("select run_id from hotspot.analyses"))
    assert "Entered the list: Avenue 6 & Street 6\nLeft the list: Avenue 4 & Street 4" in text


def test_slips_are_refused(crashes, cli):
    for words, options in {
        "not both": ("--top", 3, "--budget", "5%"),
        "cannot be 0": ("--top", 0),
        "cannot be '0.05'": ("--budget", "0.05"),
        "cannot be '101%'": ("--budget", "101%"),
        "cannot be 'lots'": ("--budget", "lots"),
        "too small": ("--budget", "10m"),
        "blend, eb, count": ("--method", "best"),
        "--unit corridor": ("--window-length", 500),
        "only one way": ("--weight", "hurt", "--weights", "car=2"),
        "cannot be read": ("--weights", "car"),
        "each category once": ("--weights", "car=1,car=2"),
        "cannot be '-1'": ("--weights", "car=-1"),
        "cannot be 'nan'": ("--weights", "car=nan"),
        "Choose from: ": ("--weights", "lorry=2"),
        "weighs 0": ("--weights", "car=0,bike=0"),
        "passes the filters": ("--from", "2030"),
    }.items():
        assert words in cli.refused("rank", "crashes", *options), options


def test_the_towns_planted_places_come_first_and_intervals_hold_its_true_rates(db):
    town = make_town()
    db.add_network("town", town.streets, exposure="traffic", street_class="class")
    db.add_events("town", town.crashes, network="town", time="time")
    run = db.rank("town")
    sites, truths = run.layer(), town.truths
    first = sites[: np.argmin(sites.geometry[:40].intersects(truths.buffer(0.1).union_all()))]
    [corridor] = truths.geometry[truths["kind"] == "bad corridor"]
    assert first.buffer(0.1).union_all().contains(corridor)
    for name in truths["name"][truths["kind"] == "bad junction"]:
        assert set(name.split(" & ")) in [set(each.split(" & ")) for each in first["name"]]
    true = town.expected(sites.geometry) / run.summary["years"]
    assert 0.85 < np.mean((sites["predicted_low"] <= true) & (true <= sites["predicted_high"])) < 0.95
    assert run.summary["without"] == run.summary["warnings"] == []
