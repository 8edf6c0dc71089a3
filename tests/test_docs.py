"""The manual's examples run, and give what it says."""

import re
import shlex
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict
from typer.testing import CliRunner

from pghotspot.cli.main import app
from tests import towns
from tools.manual import commands, examples, python
from tools.manual import sql as sql_objects
from tools.manual.markdown import anchor as anchor_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE
    )


def test_the_sql_cookbook(sql, work):
    checked = 0
    for statement, expected in re.findall(
        r"(.*?);\n(?:-- gives: ([^\n]*)\n)?", "".join(blocks("sql.md", "sql")), re.DOTALL
    ):
        if "drop_run" in statement:
            assert sql("select distinct status from hotspot.runs") == [("done",)]
            sql(*blocks("feeds.md", "sql"))
            sql("select hotspot.drop_feed('drop')")
        rows = sql(statement)
        work()
        if expected:
            checked += 1
            assert [
                f"{value:g}" if isinstance(value, float) else str(value) for value in rows[0]
            ] == expected.split(" | "), statement
    assert checked == (ROOT / "docs/sql.md").read_text().count("-- gives")


def test_the_python_example(url, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PGHOTSPOT_URL", url)
    monkeypatch.chdir(tmp_path)
    towns.grid().to_file("streets.gpkg")
    towns.crashes().to_csv("crashes.csv", index=False)
    exec("\n".join(blocks("python.md", "python")), {})
    assert "14400.0 200 0" in capsys.readouterr().out
    assert Path("hotspots.gpkg").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_commands_have_those_options(page):
    text = page.read_text().replace("\\\n", " ")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            assert anchor in [
                anchor_of(title) for title in re.findall("^#+ (.*)", linked.read_text(), re.MULTILINE)
            ], f"{target}#{anchor}"
    for line in re.findall(
        r"^(?:pghotspot|\./run) (?!test|benchmark|docs)(.*)", "".join(text.split("```")[1::2]), re.MULTILINE
    ):
        words = shlex.split(line, comments=True)
        shown = CliRunner().invoke(app, [*words, "--help"])
        assert shown.exit_code == 0, line


def test_the_reference_is_that_of_the_code(url):
    made = {"commands": commands.reference(), "python": python.reference(), "sql": sql_objects.reference(url)}
    for name, text in made.items():
        assert (ROOT / f"docs/reference/{name}.md").read_text() == text, "Run ./run docs docs/reference"
    assert "| `--radius M` |" in made["commands"]
    assert "### Session.detect" in made["python"]
    assert "hotspot.local_k(" in made["sql"]


def test_every_page_is_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        linked = {
            (page.parent / name).resolve() for name in re.findall(r"\]\(([\w./-]+\.md)", page.read_text())
        }
        reached += linked - set(reached)
    assert set(reached) == set(PAGES)


def test_pages_that_the_code_names_exist():
    sources = [ROOT / "run", ROOT / "docker-compose.yml"]
    for folder in ("app", "sql", "tests", "benchmarks", "tools"):
        sources += [*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.sql")]
    named = {name for source in sources for name in re.findall(r"docs/[a-z_/-]+\.md", source.read_text())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_examples_print_what_the_pages_show(new_database, tmp_path):
    def copy(url):
        return new_database(conninfo_to_dict(url)["dbname"]) if url else new_database()

    pages = examples.pages()
    assert {examples.TUTORIAL, *ROOT.glob("docs/analyses/*.md")} <= set(pages)
    for page, text, pictures in examples.run_pages(pages, copy, tmp_path):
        assert page.read_text() == text, f"Run ./run docs {page.relative_to(ROOT)}"
        assert all(drawn.read_bytes().startswith(b"\x89PNG") for drawn in pictures.values())


def test_the_tutorial_quotes_its_own_figures():
    text = examples.TUTORIAL.read_text()
    quoted = re.findall(r"\d+(?:\.\d+)?", "".join(re.findall("^> .*", text, re.MULTILINE)))
    [*_, top_zone] = re.findall(r"^ +1 +50 .*", text, re.MULTILINE)
    assert set(quoted) - {"2019", "2024"} == set(top_zone.split()[1:4])
