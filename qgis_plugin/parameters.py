"""A tool's declared inputs as Processing parameters, and their values as a request holds them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterProviderConnection,
    QgsProcessingParameters,
    QgsProcessingParameterString,
)

from . import connections, memory

SHAPES = {
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
}
NUMBERS = {
    "whole": QgsProcessingParameterNumber.Type.Integer,
    "number": QgsProcessingParameterNumber.Type.Double,
}


def connection_parameter() -> Any:
    """Return the parameter that names the database. Its default is the one last used, or the only one."""
    known = connections.names()
    default = memory.recall("connection") if memory.recall("connection") in known else None
    made = QgsProcessingParameterProviderConnection(
        "CONNECTION", "Database", "postgres", default or (known[0] if len(known) == 1 else None)
    )
    made.setHelp(f"A PostgreSQL connection to the database that has pghotspot. {connections.NEW}")
    return made


def _of_kind(declared: dict[str, Any]) -> Any:
    kind, default, choices = declared["kind"], declared["default"], declared["choices"]
    named = (declared["name"].upper(), declared["label"])
    optional = not declared["required"] and default is None
    if kind == "layer":
        shapes = [SHAPES[each] for each in choices] or [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(*named, shapes, optional=optional)
    if kind in ("column", "columns"):
        many = kind == "columns"
        return QgsProcessingParameterField(
            *named, default, declared["of"].upper(), allowMultiple=many, optional=not declared["required"]
        )
    if kind == "choice":
        return QgsProcessingParameterEnum(*named, choices, False, default, optional, usesStaticStrings=True)
    if kind in NUMBERS:
        return QgsProcessingParameterNumber(*named, NUMBERS[kind], default, optional)
    if kind == "flag":
        return QgsProcessingParameterBoolean(*named, bool(default))
    if kind == "crs":
        return QgsProcessingParameterCrs(*named, optional=optional)
    if kind == "file":
        endings = " ".join(f"*.{each}" for each in choices)
        return QgsProcessingParameterFile(*named, optional=optional, fileFilter=f"Files ({endings})")
    if kind == "output":
        return QgsProcessingParameterFileDestination(
            *named, ";;".join(f"{each.upper()} files (*.{each})" for each in choices)
        )
    return QgsProcessingParameterString(*named, default, kind == "lines", optional)


def parameter(declared: dict[str, Any]) -> Any:
    """Return the parameter for one of a tool's inputs."""
    made = _of_kind(declared)
    made.setHelp(declared["help"])
    if declared["advanced"]:
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    # Only a dialog begins with it. A script or a model must not depend on what was done before.
    if declared["recalls"] and memory.recall(declared["recalls"]):
        made.setGuiDefaultValueOverride(memory.recall(declared["recalls"]))
    return made


def plain_value(kind: str, definition: Any, parameters: dict[str, Any], context: Any) -> Any:
    """Return the value of an input that is no layer or file, or None if it has none."""
    given = (definition, parameters, context)
    if kind == "flag":
        return QgsProcessingParameters.parameterAsBoolean(*given)
    if kind == "crs":
        crs = QgsProcessingParameters.parameterAsCrs(*given)
        wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        return (crs.authid() if crs.authid().startswith("EPSG:") else wkt) if crs.isValid() else None
    if isinstance(listed := parameters.get(definition.name()), list):
        return [str(each) for each in listed] if kind != "text" else ",".join(map(str, listed))
    text = QgsProcessingParameters.parameterAsString(*given)
    if not text.strip():
        return None
    if kind in NUMBERS:
        number = QgsProcessingParameters.parameterAsDouble(*given)
        return int(number) if kind == "whole" and number.is_integer() else number
    if kind == "columns":
        return text.split(";")
    if kind == "lines":
        return [line.strip() for line in text.splitlines() if line.strip()]
    return text if kind == "column" else text.strip()
