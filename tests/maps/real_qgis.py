"""Run a script in the Python that has QGIS: Debian's, or the one that PGHOTSPOT_QGIS names."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

# Read at once, as the tests then clear all that begins with PG.
PYTHON = os.environ.get("PGHOTSPOT_QGIS", "/usr/bin/python3")


def in_qgis(script="in_qgis.py", **asked):
    """It has a new profile, a time zone of its own, and no way to import pghotspot."""
    with tempfile.TemporaryDirectory() as home:
        settings = {"HOME": home, "XDG_RUNTIME_DIR": home, "QT_QPA_PLATFORM": "offscreen", "TZ": "Asia/Tokyo"}
        done = subprocess.run(
            [PYTHON, Path(__file__).with_name(script)],
            input=json.dumps(asked, default=str),
            env=settings | {"PATH": os.defpath, "LANG": "C.UTF-8", "PYTHONDONTWRITEBYTECODE": "1"},
            capture_output=True,
            text=True,
            check=False,
        )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
