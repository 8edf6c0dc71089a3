"""The refusal of a missing extra."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

from pghotspot.errors import InputError
from pghotspot.extras import EXTRAS, has_extra, require_extra


def test_the_extras_are_those_of_the_package():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    declared = {name: each for name, each in project["optional-dependencies"].items() if name != "dev"}
    assert {name: list(modules.values()) for name, modules in EXTRAS.items()} == declared


@pytest.mark.parametrize(
    ("missing", "installer"),
    [
        (["folium"], ["/my tools/python", "-m", "pip", "install"]),
        (["folium", "pip"], ["uv", "pip", "install", "--python", "/my tools/python"]),
    ],
)
def test_a_missing_extra_is_named_with_a_command_for_this_python(monkeypatch, missing, installer):
    require_extra("explore", "A map")
    monkeypatch.setattr(sys, "executable", "/my tools/python")
    for module in missing:
        monkeypatch.setitem(sys.modules, module, None)
    assert not has_extra("explore")
    with pytest.raises(InputError, match=r"^A map needs the extra \[explore\].*Or do without\.$") as refusal:
        require_extra("explore", "A map", "Or do without.")
    assert shlex.split(re.search("`(.*)`", refusal.value.hint)[1]) == [*installer, "folium>=0.16"]
