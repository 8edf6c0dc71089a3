"""The commands `ask`, for a question in plain words, and `total`, for the plainest answer."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pghotspot.cli.analyses import flags_of, given_in
from pghotspot.cli.commands import command, group
from pghotspot.cli.options import RunOut, flag, option
from pghotspot.cli.summaries import summary_of
from pghotspot.cli.terminal import Terminal
from pghotspot.errors import InputError
from pghotspot.questions.totals import Total

if TYPE_CHECKING:
    from pghotspot.service.totals import Tally

commands = group("")


def _show_total(terminal: Terminal, tally: "Tally", about: dict[str, Any], most: int | None = None) -> None:
    for warning in tally.warnings:
        terminal.warn(warning)
    found = tally.as_json()
    terminal.result(about | found, found["answer"], f"\n{tally.table(most)}" if tally.rows else "")


def total(terminal: Terminal, flags: object) -> None:
    from pghotspot.service.totals import tally

    _show_total(terminal, tally(terminal.database, Total(**given_in(flags))), {})


total.__annotations__["flags"] = flags_of([each for each in Total.fields() if each.name != "threads"])
total.__doc__ = Total.__doc__
command(commands.command("total"))(total)


class _Memory:
    """The last request to one database, and the map of its answer, in the user's own folder."""

    def __init__(self, url: str) -> None:
        from pghotspot.store.cluster import default_home

        name = hashlib.sha256(url.encode()).hexdigest()[:12]
        self.path = default_home() / "questions" / f"{name}.json"
        self.map = self.path.with_suffix(".png")

    def read(self) -> dict[str, Any] | None:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self.path.read_text(encoding="utf-8")))
        return None

    def keep(self, request: dict[str, Any]) -> bool:
        """Return whether it could be kept. A question is answered all the same."""
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            return bool(self.path.write_text(json.dumps(request), encoding="utf-8"))
        return False


def _question(terminal: Terminal, words: list[str] | None, audio: Path | None) -> str:
    if bool(words) == bool(audio):
        raise InputError(
            "It needs a question, or else --audio.", 'Try: pghotspot ask "the ten worst places since 2022"'
        )
    if audio is None:
        return " ".join(words or ())
    from pghotspot.service.speech import spoken_names, transcribe

    heard = transcribe(audio, spoken_names(terminal.database), terminal)
    terminal.note(f"Heard: {heard}")
    return heard


@command(commands.command("ask"))
def ask(
    terminal: Terminal,
    words: Annotated[list[str] | None, typer.Argument(metavar="QUESTION", show_default=False)] = None,
    dry_run: Annotated[bool, flag("--dry-run", "Show how it is understood, and run nothing.")] = False,
    new: Annotated[bool, flag("--new", "Never take it as a change to the last question.")] = False,
    audio: Annotated[
        Path | None, option("FILE", "A recording of the question. It needs the extra speech.")
    ] = None,
    out: RunOut = None,
) -> None:
    """Ask in plain words, such as "the ten worst places for cyclists since 2022".

    It shows how the question was understood, and the command that does the same. A follow-up, such as "only
    at night", changes the last question. Words that could change the answer and are not understood are an
    error.
    """
    from pghotspot.service.questions.understanding import understand

    question, memory = _question(terminal, words, audio), _Memory(terminal.database.url)
    found = understand(
        terminal.database, question, None if new else memory.read(), reads_files=True, is_dry=dry_run
    )
    about, has_folder = {"question": question} | found.as_json(), memory.keep(found.request.as_json())
    lines = [
        f"Understood{', after your last question' * found.is_follow_up}: {found.words}",
        *(f"Note: {each}" for each in found.notes),
        f"Command: {found.command}",
    ]
    if dry_run:
        return terminal.result(about, *lines)
    if not terminal.as_json:
        terminal.result({}, *lines[:-1], f"{lines[-1]}\n")
    from pghotspot.service.questions.answers import answer_of_run, total_of

    top = found.request.given.get("top")
    if out and found.request.answerer.parameters is Total:
        raise InputError("A total has no layer for --out to write.", "Leave that out, or use --json.")
    if tally := total_of(terminal.database, found):
        return _show_total(terminal, tally, about, top)
    from pghotspot.service import runs
    from pghotspot.service.outputs.exports import check_run_target, export_run

    if out:
        check_run_target(out)
    run_id = runs.do_run(terminal.database, found.request.parameters())["id"]
    answer, files = (
        answer_of_run(terminal.database, run_id, top),
        [out or memory.map] * bool(out or has_folder),
    )
    for path in files:
        export_run(terminal.database, run_id, path)
    terminal.result(
        summary_of(terminal, run_id)[1] | about | {"answer": " ".join(answer.sentences), "files": files},
        " ".join(answer.sentences),
        f"\n{answer.table}" if answer.table else "",
        *(f"\nWrote {path}" for path in files),
        f"This is run {run_id}. For a document to hand on: pghotspot report {run_id} --out report.pdf",
    )
