"""The QGIS plugin as the ZIP that QGIS installs."""

import io
import json
import zipfile
from pathlib import Path

from pghotspot.service.plugin.tools import catalogue
from pghotspot.version import __version__
from pghotspot.writers import files

PACKAGE = "pghotspot_qgis"
"""The plugin's own name, under which it cannot hide this package in a Python that has both."""


def plugin_zip() -> bytes:
    """Return the plugin's files with this release's number and tools.

    The same release gives the same bytes.
    """
    package = Path(__file__).parents[2]  # a wheel has the plugin inside it, and a checkout above
    folder = next(
        each / "qgis_plugin" for each in (package, package.parents[1]) if (each / "qgis_plugin").is_dir()
    )
    texts = {
        path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.*")) if path.is_file()
    }
    texts["metadata.txt"] += f"version={__version__}\n"
    texts["catalogue.json"] = json.dumps(catalogue())
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in texts.items():
            member = zipfile.ZipInfo(f"{PACKAGE}/{name}")
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def write_plugin(path: Path) -> None:
    """Write the plugin to a .zip file."""
    files.check_target(path, (".zip",))
    with files.whole_file(path) as draft:
        draft.write_bytes(plugin_zip())
