"""What an upgrade tells the database of the declarations, so that SQL alone can tile, grant and style."""

from functools import cache
from typing import Any

from pghotspot.analyses import ANALYSES
from pghotspot.analyses.shared.tile_layers import TILEJSON
from pghotspot.styles import qml
from pghotspot.styles.lanes import lane_styles


@cache
def default_styles() -> dict[str, qml.Style]:
    """Return the QGIS style of every view and exported layer that has one, by its name."""
    found = qml.base_styles() | lane_styles()
    for analysis in ANALYSES.values():
        if analysis.hand_drawn:
            found |= analysis.module("qgis").default_styles()
        for layer in analysis.layers:
            if layer.geometry and layer.style:
                found[layer.name] = qml.declared(
                    layer.geometry, layer.style, layer.tip, ranked=layer.is_ranked, periods=layer.has_periods
                )
            if layer.geometry and layer.standing_style:
                found[f"standing_{layer.name}"] = qml.declared(
                    layer.geometry, layer.standing_style, layer.tip, ranked=layer.is_ranked
                )
    return found


def declared_rows() -> dict[str, Any]:
    """Return the rows of the tables run_kind, result_layer and qgis_style. They hold names, and never SQL.

    With them comes the TileJSON that the comment on hotspot.tile holds.
    """
    return {
        "kinds": [
            {"kind": each.kind, "first_task": each.first_task, "tables": each.tables}
            for each in ANALYSES.values()
        ],
        "layers": [
            {
                "name": layer.name,
                "kind": each.kind,
                "has_shapes": layer.geometry is not None,
                "tile_fields": [] if each.hand_drawn else list(layer.tile_fields),
            }
            for each in ANALYSES.values()
            for layer in each.layers
        ],
        "styles": [{"layer": name, "qml": qml.document(style)} for name, style in default_styles().items()],
        "tilejson": TILEJSON,
    }
