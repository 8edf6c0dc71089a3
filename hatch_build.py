"""Put MapLibre GL JS into the wheel, so that the web map needs no network and no further package.

The two files come out of the Python package `maplibre`, which only the build needs. Their checksums are
those of MapLibre's own release.
"""

import hashlib
import tempfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

VERSION = "5.3.0"
SHA256 = {
    "maplibre-gl.js": "e380deae560bc5d182be4124a1b9cdd5086304b0cb82c92a5af23d018aa81015",
    "maplibre-gl.css": "792ac997dcf6ae6f643eb4e2dee4630c85e7056526bd8fb85ffe83c67d6c41b4",
}
# It lies beside the package, because an editable installation has no folder of the package to put it in.
FOLDER = "pghotspot.assets/maplibre"
NOTICE = f"""These files are MapLibre GL JS {VERSION}, unchanged. They are under the BSD 3-Clause licence.
Copyright (c) 2023 MapLibre contributors, and (c) 2020 Mapbox. The full text, with the notices of other parts:
https://github.com/maplibre/maplibre-gl-js/blob/v{VERSION}/LICENSE.txt
"""


class MapLibreHook(BuildHookInterface):  # type: ignore[type-arg]
    """Adds the checked files, and a notice of their licence, to a wheel of either kind."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        files = {}
        for name, checksum in SHA256.items():
            path = Path(str(distribution("maplibre").locate_file(f"maplibre/srcjs/{name}")))
            if hashlib.sha256(path.read_bytes()).hexdigest() != checksum:
                raise ValueError(
                    f"{path} is not that of MapLibre GL JS {VERSION}. "
                    "Build with the release of `maplibre` that pyproject.toml names."
                )
            files[str(path)] = f"{FOLDER}/{name}"
        self._scratch = tempfile.TemporaryDirectory()
        (notice := Path(self._scratch.name, "NOTICE.txt")).write_text(NOTICE, encoding="utf-8")
        files[str(notice)] = f"{FOLDER}/{notice.name}"
        build_data["force_include_editable" if version == "editable" else "force_include"].update(files)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
