"""Copy any layer that QGIS can open to a GeoPackage, which a worker then reads as it would any file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from .errands import CancelledError, Listener, RefusedError

TEXT = QtCore.QMetaType.Type.QString if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant.String


def _as_text(moment: Any) -> str | None:
    """Write a date or time as it stands. GDAL might give one without a zone that of this machine, or UTC."""
    if isinstance(moment, QtCore.QDate):
        return str(moment.toString(QtCore.Qt.DateFormat.ISODate))
    if isinstance(moment, (QtCore.QDateTime, QtCore.QTime)):
        return str(moment.toString(QtCore.Qt.DateFormat.ISODateWithMs)).replace(".000", "")
    return None


def write_upload(source: Any, path: Path, context: Any, listener: Listener) -> None:
    """Write the features of a Processing source. Curves become straight segments."""
    fields, timed = QgsFields(), []
    for number, field in enumerate(source.fields()):
        timed += [number] * field.isDateOrTime()
        fields.append(QgsField(field.name(), TEXT) if field.isDateOrTime() else field)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", "upload"
    # The usual names, fid and geom, may be those of the layer's own columns.
    options.layerOptions = ["SPATIAL_INDEX=NO", "FID=pghotspot_row", "GEOMETRY_NAME=pghotspot_shape"]
    has_shapes = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    kind = QgsWkbTypes.Type.Unknown if has_shapes else source.wkbType()
    writer = QgsVectorFileWriter.create(
        str(path), fields, kind, source.sourceCrs(), context.transformContext(), options
    )
    total = max(source.featureCount(), 1)
    # The worker repairs what is invalid, or sets it aside with a reason.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    try:
        for done, feature in enumerate(source.getFeatures(QgsFeatureRequest(), unchecked)):
            if done % 2000 == 0:
                if listener.is_cancelled():
                    raise CancelledError
                listener.progress(f"Reading {source.sourceName()}", min(done / total, 1))
            for number in timed:
                feature[number] = _as_text(feature[number])
            if has_shapes and QgsWkbTypes.isCurvedType((shape := feature.geometry()).wkbType()):
                shape.convertToStraightSegment()
                feature.setGeometry(shape)
            if not writer.addFeature(feature):
                break
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise RefusedError(
                f"{source.sourceName()} cannot be copied: {writer.errorMessage()} Check the free space "
                "of the temporary folder, or keep only the columns that you need."
            )
    finally:
        del writer  # which closes the file
