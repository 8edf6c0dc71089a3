"""The reference of the commands, from the same declarations that give `--help`."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer

from pghotspot.cli.main import app
from tools.manual.markdown import anchor, page, paragraph, prose, table

EVERYWHERE = ("--url", "--json")


def reference() -> str:
    """Write the page, with a section for each command in alphabetical order."""
    root: Any = typer.main.get_command(app)
    found = dict(_walk(root, []))
    index = [
        [f"[`{name}`](#{anchor(name)})", prose(_paragraphs(command)[0])]
        for name, command in found.items()
        if " " not in name
    ]
    parts = [
        table(["Command", "What it does"], index),
        "Every command takes `--help`, `--url` and `--json`. Results go to standard output, and progress and "
        "warnings to\nstandard error. Bad input exits with a status other than 0, its cause and the remedy.",
        _parameters(root, leave_out=()),
    ]
    for name, command in found.items():
        parts.append(f"{'###' if ' ' in name else '##'} {name}")
        parts += map(paragraph, _paragraphs(command))
        if not hasattr(command, "commands"):
            arguments = [_argument(each) for each in command.params if each.param_type_name == "argument"]
            parts += [f"`{' '.join(['pghotspot', name, *arguments])}`", _parameters(command)]
    return page("Commands", "the commands' help texts", parts)


def _walk(group: Any, path: list[str]) -> Iterator[tuple[str, Any]]:
    for name, command in sorted(getattr(group, "commands", {}).items()):
        if not command.hidden:
            yield " ".join([*path, name]), command
            yield from _walk(command, [*path, name])


def _paragraphs(command: Any) -> list[str]:
    return inspect.cleandoc(command.help or "").split("\n\n")


def _argument(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _parameters(command: Any, leave_out: tuple[str, ...] = EVERYWHERE) -> str:
    rows = []
    for each in command.params:
        if each.hidden or each.opts[0] in leave_out:
            continue
        if each.param_type_name == "argument":
            if each.help:
                rows.append([f"`{_argument(each)}`", "", prose(each.help)])
            continue
        written = " / ".join([*each.opts, *each.secondary_opts])
        if not each.is_flag:
            written += f" {_argument(each)}"
        rows.append([f"`{written}`", _default(each), prose(each.help or "")])
    return table(["Option", "Default", "Meaning"], rows)


def _default(option: Any) -> str:
    if option.required:
        return "required"
    if option.default is None or option.default is False or option.default in ("", (), []):
        return ""
    return f"`{option.default}`"
