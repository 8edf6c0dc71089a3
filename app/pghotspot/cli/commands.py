"""What all commands share: --url, --json, groups of options, and errors without a traceback."""

import dataclasses
import inspect
import signal
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pghotspot.cli.terminal import Terminal
from pghotspot.errors import HotspotError
from pghotspot.scratch import sweep

Url = Annotated[
    str | None,
    typer.Option(
        "--url", metavar="URL", help="The database. Default: PGHOTSPOT_URL, or else the private one."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
INTERRUPTED = 130


def group(text: str, kind: type[TyperGroup] = TyperGroup) -> typer.Typer:
    return typer.Typer(
        cls=kind,
        help=text,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        add_completion=False,
    )


def _parameter(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _field(field: dataclasses.Field[Any]) -> inspect.Parameter:
    is_required = field.default is dataclasses.MISSING
    return _parameter(field.name, field.type, inspect.Parameter.empty if is_required else field.default)


def command(register: Callable[[Callable[..., None]], Any]) -> Callable[[Callable[..., None]], Any]:
    """Make a command of a function, with --url and --json added, and with errors shown without a traceback.

    The function takes the Terminal first. A dataclass among its other parameters is a group of options.
    """

    def decorate(function: Callable[..., None]) -> Any:
        own = list(inspect.signature(function).parameters.values())[1:]
        groups: dict[str, Any] = {
            each.name: each.annotation for each in own if dataclasses.is_dataclass(each.annotation)
        }
        parameters = [_parameter("context", typer.Context)]
        for each in own:
            fields = dataclasses.fields(each.annotation) if each.name in groups else ()
            parameters += [_field(field) for field in fields] or [
                each.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            ]
        parameters += [_parameter("url", Url, None), _parameter("as_json", AsJson, False)]

        def run(context: typer.Context, url: str | None, as_json: bool, **given: Any) -> None:
            # Either may also stand before the command's name.
            shared = context.ensure_object(dict)
            shared.update(url=url or shared.get("url"), as_json=as_json or shared.get("as_json", False))
            if context.invoked_subcommand:
                return
            for name, kind in groups.items():
                given[name] = kind(
                    **{field.name: given.pop(field.name) for field in dataclasses.fields(kind)}
                )
            _guarded(function, Terminal(**shared), given)

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        run.__doc__ = function.__doc__
        return register(run)

    return decorate


def _guarded(function: Callable[..., None], terminal: Terminal, given: dict[str, Any]) -> None:
    # Also SIGINT, which a process inherits as ignored when a script starts it in the background.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        sweep()
        function(terminal, **given)
    except HotspotError as error:
        terminal.note(f"Error: {error.message}\n{error.hint}".strip())
        raise typer.Exit(1) from None
    except UnicodeEncodeError as error:
        terminal.note(
            f"Error: {error.object[:80]!r} is not valid text.\nSet your terminal's encoding to UTF-8."
        )
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        terminal.note("Stopped. Nothing is half written.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        terminal.clear()
