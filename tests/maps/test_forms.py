"""Every analysis has a form, and no form can name a file on the server."""

import dataclasses
import re
from importlib import import_module
from pathlib import Path

import pytest

import pghotspot
from pghotspot import InputError
from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import SHARED
from pghotspot.findings.titles import TITLES, title_of
from pghotspot.web import forms

EACH = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
PACKAGE = Path(pghotspot.__file__).parent


@EACH
def test_a_form_offers_all_but_paths(analysis):
    offered = {field["name"]: field for field in forms.described(analysis)["fields"]}
    for each in analysis.parameters.fields():
        is_path = ("FILE" in each.option.metavar or each.option.reads_a_file) and not each.option.features
        assert (each.name in offered) != (is_path or each.name in (*SHARED, "dataset")), each.name
        assert not (is_path and each.is_required), "such an analysis could not be started"
    drawn = re.findall(
        r"(?m)^  (\w+)[:,]", (PACKAGE / "web/static/fields.js").read_text().partition("CONTROLS")[2]
    )
    assert {field["control"] for field in offered.values()} <= {*drawn, "str", "int", "float", "column"}


@EACH
def test_a_form_takes_its_example_and_its_defaults(analysis):
    fields = forms.described(analysis)["fields"]
    example = import_module(f"tests.analyses.{analysis.kind}").EXAMPLE
    given = {field["name"]: example.get(field["name"], field["default"]) for field in fields}
    given |= {field["name"]: {"features": []} for field in fields if field["control"] == "features"}
    given = {name: value for name, value in given.items() if value is not None}
    given |= {
        field["name"]: ",".join(map(str, given[field["name"]]))
        for field in fields
        if field["control"] == "str" and isinstance(given.get(field["name"]), list)
    }
    # A form sends what was typed.
    typed = {
        name: value if isinstance(value, bool | dict | list) else str(value) for name, value in given.items()
    }
    read = forms.posted(analysis, typed)
    assert read.keys() == given.keys() <= {each.name for each in dataclasses.fields(analysis.parameters)}
    assert all(read[name] in (value, str(value)) for name, value in given.items())


@EACH
def test_a_text_is_never_taken_for_a_file(analysis):
    for each in analysis.parameters.fields():
        if ("FILE" in each.option.metavar or each.option.reads_a_file) and each.name != "within":
            with pytest.raises(InputError, match=f"{each.name} cannot be used"):
                forms.posted(analysis, {each.name: "sites.gpkg"}, is_whole=False)


def test_every_finding_has_a_heading():
    codes = re.findall(r"(?m)^\| `(\w+)` \|", (PACKAGE.parents[1] / "docs/findings.md").read_text())
    assert set(TITLES) == set(codes)
    assert title_of("newer", "It is so. Do this.") == "It is so"
