"""A program that was written against any release keeps working: the public surface only grows."""

from tests.compatibility import surface
from tests.compatibility.record import RELEASES


def test_all_that_a_release_offered_is_still_offered(new_cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    present = surface.describe(new_cluster().home, tmp_path)
    recorded = sorted(RELEASES.glob("*/surface.txt"))
    assert recorded
    for path in recorded:
        breaks = surface.breaks(set(path.read_text().splitlines()), present)
        assert not breaks, "\n".join([f"Since {path.parent.name}:", *breaks])


def test_growth_is_told_from_a_break():
    released = {"f: takes a", "f: requires a"}
    assert not surface.breaks(released, {"f: takes a", "f: takes b", "g: requires c"})
    assert surface.breaks(released, {"f: takes b", "f: requires b"}) == [
        "lost: f: takes a",
        "new: f: requires b",
    ]
