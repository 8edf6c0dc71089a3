"""Run by the Python that has QGIS: install the plugin from its ZIP, and use its tools as the toolbox does.

Reads a JSON request on standard input, and prints JSON. Each step is a tool's name and its parameters.
"""

import json
import sys
import tempfile
import zipfile

import qgis.utils
from in_qgis import survey
from qgis.core import (
    QgsApplication,
    QgsDataSourceUri,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop


class Feedback(QgsProcessingFeedback):
    """Keeps what the dialog would show, and presses Cancel when a stage begins with `cancel_at`."""

    def __init__(self, cancel_at):
        super().__init__()
        self.cancel_at, self.log, self.errors, self.stages, self.shares = cancel_at, [], [], [], []
        self.progressChanged.connect(self.shares.append)

    def pushInfo(self, text):
        self.log.append(text.replace("\u00a0", " "))

    pushWarning = pushConsoleInfo = pushInfo

    def pushFormattedMessage(self, html, text):
        self.log.append(text)

    def reportError(self, text, is_fatal=False):
        self.errors.append(text)

    def setProgressText(self, text):
        self.stages.append(text)
        if self.cancel_at and text.startswith(self.cancel_at):
            self.cancel()


def install(path):
    folder = tempfile.mkdtemp()
    zipfile.ZipFile(path).extractall(folder)
    sys.path.insert(0, folder)
    qgis.utils.plugin_paths = [folder]
    qgis.utils.updateAvailablePlugins()
    [name] = qgis.utils.available_plugins
    assert qgis.utils.loadPlugin(name)
    assert qgis.utils.startProcessingPlugin(name)
    return name


def add_connection(name, server):
    uri = QgsDataSourceUri()
    uri.setConnection(*(server.get(key, "") for key in ("host", "port", "dbname", "user", "password")))
    postgres = QgsProviderRegistry.instance().providerMetadata("postgres")
    postgres.createConnection(uri.uri(False), {"saveUsername": True, "savePassword": True}).store(name)


def use(project, tool, parameters):
    feedback, context = Feedback(parameters.pop("cancel_at", None)), QgsProcessingContext()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"pghotspot:{tool}")
    is_valid, complaint = algorithm.checkParameterValues(parameters, context)
    assert is_valid, complaint
    task, loop, ended = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback), QEventLoop(), {}
    task.executed.connect(lambda ok, results: (ended.update(ok=ok, results=results), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    QgsApplication.processEvents()
    return ended | {name: getattr(feedback, name) for name in ("log", "errors", "stages", "shares")}


def tools():
    return sorted(
        each.name() for each in QgsApplication.processingRegistry().providerById("pghotspot").algorithms()
    )


def main():
    asked, project = json.load(sys.stdin), QgsProject.instance()
    plugin = install(asked["plugin"])
    for name, server in asked["connections"].items():
        add_connection(name, server)
    for name, source in asked.get("layers", {}).items():
        layer = QgsVectorLayer(source, name, "delimitedtext" if source.startswith("file:") else "ogr")
        assert layer.isValid(), source
        project.addMapLayer(layer)
    answer = {
        "first_tools": tools(),
        "steps": [use(project, *step) for step in asked["steps"]],
        "tools": tools(),
    }
    if "save" in asked:
        assert project.write(asked["save"])
    answer |= survey(project, asked)
    qgis.utils.unloadPlugin(plugin)
    assert QgsApplication.processingRegistry().providerById("pghotspot") is None
    print(json.dumps(answer))
    project.clear()


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.setOrganizationName("QGIS")
    application.initQgis()
    main()
    application.exitQgis()
