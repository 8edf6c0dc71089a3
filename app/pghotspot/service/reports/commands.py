"""The commands that make a run and its report again."""

import re
import shlex
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from pghotspot.analyses import analysis_of
from pghotspot.analyses.declaration import Parameter, Parameters
from pghotspot.service.reports.options import ReportOptions
from pghotspot.store.connection import Row


def _moment(moment: datetime | None, zone: str, *, is_end: bool) -> str | None:
    if moment is None:
        return None
    local = moment.astimezone(ZoneInfo(zone))
    if local.time() == time():
        return (local.date() - timedelta(days=is_end)).isoformat()
    return (local - timedelta(microseconds=is_end)).isoformat()


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{name}={_text(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _words(parameter: Parameter, value: Any) -> list[str]:
    flag = parameter.option.flag or f"--{parameter.name.replace('_', '-')}"
    if value is None or value == [] or value == parameter.default:
        return []
    if parameter.scalar is bool:
        return [flag] * bool(value)
    texts = map(_text, value if parameter.option.repeated else [value])
    return [word for text in texts for word in ([f"{flag}={text}"] if text.startswith("-") else [flag, text])]


def _quoted(word: str) -> str:
    """A condition has single quotes of its own, and reads best between double ones where those are safe."""
    return f'"{word}"' if "'" in word and not re.search(r"""["$`!\\]""", word) else shlex.quote(word)


def command_of(command: str, parameters: type[Parameters], given: Row) -> str:
    """Return the command line that gives these values of an analysis's parameters."""
    arguments, options = [], []
    for parameter in parameters.fields():
        value = given.get(parameter.name)
        is_file = "FILE" in parameter.option.metavar and not isinstance(value, str)
        if is_file and (value is not None or parameter.is_required or given.get("dataset") is None):
            value = "FILE" if parameter.name != "within" else None
        if parameter.option.argument:
            arguments += [] if value is None else [_text(value)]
        else:
            options += _words(parameter, value)
    has_dash = any(each.startswith("-") for each in arguments)
    words = [*options, "--", *arguments] if has_dash else [*arguments, *options]
    return " ".join(map(_quoted, ["pghotspot", command, *words]))


def run_command(run: Row, zone: str) -> str:
    """Return the command that asks for a run like this one. FILE stands for an input with no name."""
    analysis = analysis_of(run["kind"])
    given = run["parameters"] | {
        "dataset": run["dataset"],
        "start": _moment(run["since"], zone, is_end=False),
        "end": _moment(run["before"], zone, is_end=True),
        "categories": run["categories"],
        "where": run["condition"],
        "within": run["within"],
    }
    return command_of(analysis.command, analysis.parameters, given)


def report_command(run: Row, form: str, options: ReportOptions) -> str:
    """Return the command that writes this report."""
    words = ["pghotspot", "report", str(run["id"]), "--out", f"report.{form}"]
    for name in ("title", "paper", "top", "noun", "events"):
        if (value := getattr(options, name)) != getattr(ReportOptions, name):
            words += [f"--{name}={value}"] if str(value).startswith("-") else [f"--{name}", str(value)]
    return shlex.join(words + ["--logo", "FILE"] * bool(options.logo))
