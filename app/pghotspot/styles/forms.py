"""The form in which an event is added or changed in QGIS, as the XML of a project's layer."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from pghotspot.styles.qml import element, literal, options

MOST_CHOICES = 50
"""With more categories than this, the form takes one as text and not from a list."""

NO_VALUE = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"
"""What stands for null in a list of QGIS's."""

ALIASES = {
    "event_id": "Id (empty: the next free)",
    "category": "Category",
    "count": "Count",
    "attributes": "Other columns",
}
FILLED_BY_THE_DATABASE = ("fid", "edge_id", "offset_m", "snap_m")


def _widget(field: str, kind: str, **settings: object) -> Element:
    return element(
        "field", element("editWidget", element("config", options(settings)), type=kind), name=field
    )


def event_form(dataset: str, categories: Sequence[str], zone: str) -> list[Element]:
    """Return the elements that show only what a person knows of an event, and that fill in its dataset.

    QGIS sends a time without its zone, so that the server takes it to be in its own, which is `zone`.
    """
    named = sorted(filter(None, categories))
    widgets = [
        *(_widget(field, "Hidden") for field in (*FILLED_BY_THE_DATABASE, "dataset")),
        _widget("count", "Range", Min=1, Max=2**31 - 1, Step=1, Style="SpinBox", AllowNull=False),
        _widget(
            "time",
            "DateTime",
            allow_null=True,
            calendar_popup=True,
            display_format="yyyy-MM-dd HH:mm",
            field_format="yyyy-MM-ddTHH:mm:ss",
            field_iso_format=True,
        ),
    ]
    if 0 < len(named) <= MOST_CHOICES:
        widgets.append(
            _widget("category", "ValueMap", map=[{"": NO_VALUE}, *({name: name} for name in named)])
        )
    # The form insists on a key of its own, which the database replaces.
    defaults = {"dataset": literal(dataset), "count": "1", "fid": "-rand(1, 2000000000)"}
    return [
        element("fieldConfiguration", *widgets),
        element(
            "aliases",
            *(
                element("alias", field=field, name=name)
                for field, name in (ALIASES | {"time": f"Time, in {zone}"}).items()
            ),
        ),
        element(
            "defaults",
            *(
                element("default", field=field, expression=value, applyOnUpdate=0)
                for field, value in defaults.items()
            ),
        ),
    ]


def without_fields(*names: str) -> Element:
    """Return the element that keeps these fields out of a layer's form."""
    return element("fieldConfiguration", *(_widget(name, "Hidden") for name in names))
