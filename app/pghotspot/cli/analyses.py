"""A command for each analysis, from its declaration: run here or queued, then its files and its account."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, make_dataclass
from pathlib import Path
from typing import Annotated, Any

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Parameter, Parameters
from pghotspot.cli.commands import command, group
from pghotspot.cli.options import RunOut, Threads, argument, flag, option
from pghotspot.cli.summaries import show_run
from pghotspot.cli.terminal import Terminal

commands = group("")


@dataclass
class RunFlags:
    out: RunOut = None
    threads: Threads = None
    queue: Annotated[bool, flag("--queue", "Leave the run to the workers.")] = False
    wait: Annotated[bool, flag("--wait", "With --queue: stay until it has ended. --out does too.")] = False


def _field(parameter: Parameter) -> tuple[str, Any, Any]:
    """Return the name, the annotation for Typer and the default of a declared parameter."""
    shown, name = parameter.option, parameter.option.flag or f"--{parameter.name.replace('_', '-')}"
    metavar, kind = shown.metavar or "|".join(shown.choices), parameter.scalar
    if kind is bool:
        return parameter.name, Annotated[bool, flag(name, shown.help)], parameter.default
    if shown.repeated:
        return (
            parameter.name,
            Annotated[list[str] | None, option(metavar, f"{shown.help} May be repeated.", name)],
            None,
        )
    how = argument(metavar, shown.help) if shown.argument else option(metavar, shown.help, name)
    return parameter.name, Annotated[kind | None, how], None if parameter.default == () else parameter.default


def flags_of(parameters: Sequence[Parameter], *more: tuple[str, Any, Any]) -> type:
    """Return a dataclass of these parameters, which `command` takes as a group of options."""
    fields: list[Any] = [each[: 2 if own.is_required else 3] for own in parameters for each in [_field(own)]]
    return make_dataclass("Flags", [*fields, *more], kw_only=True)


def given_in(flags: object) -> dict[str, Any]:
    """Return the flags that have a value, so that the declaration's defaults fill in the others."""
    return {name: value for name, value in vars(flags).items() if value is not None}


def _carry_out(terminal: Terminal, asked: Parameters, how: RunFlags, paths: dict[Path, str | None]) -> None:
    """Do or queue a run, and write it to these paths, each with the layer that it is for, if only one."""
    from pghotspot.service import runs

    if paths:  # Arrow and Shapely are slow to import
        from pghotspot.service.outputs.exports import check_run_target, export_run
    for path in paths:
        check_run_target(path)
    if not how.queue:
        run_id = runs.do_run(terminal.database, asked)["id"]
    else:
        run_id = runs.queue_run(terminal.database, asked)
        if not (how.wait or paths):
            return terminal.result(
                {"run_id": run_id, "status": "queued"},
                f"Queued run {run_id}. Follow it with: pghotspot runs show {run_id}",
            )
        terminal.note(f"Queued run {run_id}. It goes on if you stop waiting.")
        runs.wait_for(terminal.database, run_id)
    for path, layer in paths.items():
        export_run(terminal.database, run_id, path, layer)
    show_run(terminal, run_id, files=list(paths))


def _add_command(analysis: Analysis) -> None:
    def run(terminal: Terminal, flags: object, how: RunFlags) -> None:
        given = given_in(flags)
        wanted = ((how.out, None), (given.pop("plot", None), analysis.plot_layer))
        paths = {path: layer for path, layer in wanted if path}
        _carry_out(terminal, analysis.parameters(**given, threads=how.threads), how, paths)

    plot = ("plot", Annotated[Path | None, option("FILE", analysis.plot, "--plot")], None)
    own = [each for each in analysis.parameters.fields() if each.name != "threads"]
    run.__annotations__["flags"] = flags_of(own, *([plot] if analysis.plot else []))
    run.__doc__ = inspect.getdoc(analysis.parameters)
    command(commands.command(analysis.command))(run)


for _analysis in ANALYSES.values():
    _add_command(_analysis)
