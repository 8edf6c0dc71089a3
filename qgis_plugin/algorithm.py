"""A Processing algorithm for any tool that the database declares."""

from __future__ import annotations

import tempfile
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
)

from . import memory
from .connections import Connection
from .errands import CancelledError, Client, RefusedError
from .layers import Addition
from .parameters import connection_parameter, parameter, plain_value
from .uploads import write_upload


class _Feedback:
    """Passes what an errand tells on to Processing's dialog."""

    def __init__(self, feedback: Any) -> None:
        self.feedback, self.stages = feedback, {""}

    def is_cancelled(self) -> bool:
        return bool(self.feedback.isCanceled())

    def progress(self, stage: str, share: float) -> None:
        if stage not in self.stages:  # each is a line of the log
            self.stages.add(stage)
            self.feedback.setProgressText(stage)
        self.feedback.setProgress(100 * share)

    def tell(self, level: str, text: str, html: str | None = None) -> None:
        if level == "warning":
            self.feedback.pushWarning(text)
        elif html and hasattr(self.feedback, "pushFormattedMessage"):  # from QGIS 3.36 on
            self.feedback.pushFormattedMessage(html, text)
        elif "\n" in text:  # a table, which needs type of one width, and spaces that the log keeps
            self.feedback.pushConsoleInfo(text.replace(" ", "\u00a0"))
        else:
            self.feedback.pushInfo(text)


class Algorithm(QgsProcessingAlgorithm):
    """Sends its inputs to a worker, and adds the layers of the answer to the project."""

    def __init__(self, tool: dict[str, Any]) -> None:
        super().__init__()
        self.tool = tool
        self.results: dict[str, Any] = {}
        self.addition: Addition | None = None

    def createInstance(self) -> Algorithm:
        return Algorithm(self.tool)

    def name(self) -> str:
        return str(self.tool["name"])

    def displayName(self) -> str:
        return str(self.tool["title"])

    def group(self) -> str:
        return str(self.tool["group"])

    def groupId(self) -> str:
        return self.group().split()[1].lower()

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def shortHelpString(self) -> str:
        paragraphs = [escape(" ".join(each.split())) for each in self.tool["help"].split("\n\n")]
        paragraphs += [
            f"<b>{escape(each['label'])}.</b> {escape(each['help'])}"
            for each in self.tool["inputs"]
            if each["help"]
        ]
        return "\n".join(paragraphs)

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addParameter(connection_parameter())
        for declared in self.tool["inputs"]:
            self.addParameter(parameter(declared))
        for name in self.tool["gives"]:
            self.addOutput(QgsProcessingOutputString(name.upper(), name.capitalize()))
        if self.tool["gives"]:
            self.addOutput(QgsProcessingOutputVectorLayer("LAYER", "Main layer"))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        name, listener = (
            self.parameterAsConnectionName(parameters, "CONNECTION", context),
            _Feedback(feedback),
        )
        try:
            connection = Connection(name)
            client = Client(connection.execute, listener, name, memory.catalogue()["digest"], self._learn)
            with tempfile.TemporaryDirectory() as scratch:
                given, files, output = self._request(parameters, context, listener, Path(scratch))
                answer = client.do(self.name(), given, files, output)
        except CancelledError:
            feedback.pushInfo("Cancelled. Nothing is half written.")
            return {}
        except RefusedError as error:
            raise QgsProcessingException(str(error)) from None
        for key, value in {"connection": name, **answer["recall"]}.items():
            memory.remember(key, value)
        self.results = {each.upper(): str(answer["recall"][each]) for each in self.tool["gives"]}
        if output:
            self.results["OUTPUT"] = str(output)
        if answer["project"]:
            self.addition = Addition(answer["project"], connection.source)
        feedback.setProgress(100)
        return self.results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Add the layers, which only QGIS's main thread may do."""
        if self.addition is not None:
            layer = self.addition.join(context.project(), feedback)
            self.results.update({"LAYER": layer} if self.tool["gives"] else {})
        return self.results

    def _learn(self, catalogue: dict[str, Any]) -> None:
        memory.learn(catalogue)
        self.provider().tools_changed.emit()

    def _request(
        self, parameters: dict[str, Any], context: Any, listener: _Feedback, scratch: Path
    ) -> tuple[dict[str, Any], dict[str, Path], Path | None]:
        """Return the values of the inputs, the files that go with them, and where an output is to go."""
        given: dict[str, Any] = {}
        files, output = {}, None
        for declared in self.tool["inputs"]:
            name, kind = declared["name"], declared["kind"]
            asked = (parameters, name.upper(), context)
            if kind == "layer":
                if (source := self.parameterAsSource(*asked)) is not None:
                    given[name], files[name] = (
                        source.sourceName() or declared["label"],
                        scratch / f"{name}.gpkg",
                    )
                    write_upload(source, files[name], context, listener)
            elif kind == "file":
                if path := self.parameterAsFile(*asked):
                    if not Path(path).is_file():
                        raise RefusedError(f"There is no file {path}. Choose “{declared['label']}” again.")
                    given[name], files[name] = Path(path).name, Path(path)
            elif kind == "output":
                output = Path(self.parameterAsFileOutput(*asked))
                given[name] = output.suffix.lower()[1:]
                if given[name] not in declared["choices"]:
                    endings = ", .".join(declared["choices"])
                    raise RefusedError(
                        f"The format of {output.name!r} is not known. End it in one of: .{endings}."
                    )
            else:
                given[name] = plain_value(kind, self.parameterDefinition(name.upper()), parameters, context)
        return given, files, output
