"""Make a method of Session from an analysis's parameters, with their signature and their documentation."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, cast

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.declaration import Analysis, Parameter, Parameters
from pghotspot.api.run import Run
from pghotspot.service.runs import do_run

P = ParamSpec("P")


def _entry(name: str, text: str) -> str:
    return f"{name}\n" + textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")


def _help(parameter: Parameter) -> str:
    shown = parameter.option
    choices = f" It is one of: {', '.join(map(repr, shown.choices))}." if shown.choices else ""
    return shown.help + choices + " Give one, or a list." * shown.repeated


def _docstring(analysis: Analysis, signature: inspect.Signature) -> str:
    fields = {each.name: each for each in analysis.parameters.fields()}
    entries = "\n".join(_entry(name, _help(fields[name])) for name in signature.parameters if name in fields)
    names = ", ".join(f"`{layer.name}`" for layer in analysis.layers if layer.is_exported)
    returned = _entry("Run", f"The finished run. Its layers are: {names}.")
    about = inspect.getdoc(analysis.parameters)
    return f"{about}\n\nParameters\n----------\n{entries}\n\nReturns\n-------\n{returned}"


def analysis_method(parameters: Callable[P, Parameters]) -> Callable[Concatenate[Any, P], Run]:
    """Return the method that does a run with these parameters in this process."""

    def method(self: Any, /, *arguments: P.args, **options: P.kwargs) -> Run:
        row = do_run(self._database, parameters(*arguments, **options))
        return Run(row["id"], row["summary"], self._database, row["findings"] or [])

    analysis = next(each for each in ANALYSES.values() if each.parameters is parameters)
    declared = inspect.signature(parameters).parameters
    listed = [
        declared[each.name].replace(annotation=each.annotation) for each in analysis.parameters.fields()
    ]
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    cast(Any, method).__signature__ = signature = inspect.Signature([own, *listed], return_annotation=Run)
    method.__name__, method.__qualname__ = analysis.command, f"Session.{analysis.command}"
    method.__doc__ = _docstring(analysis, signature)
    return method
