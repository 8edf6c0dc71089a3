"""The parts that a plain install leaves out, and the refusal that says how to add one."""

import shlex
import subprocess
import sys
from importlib.util import find_spec
from typing import Literal

from pghotspot.errors import InputError

Extra = Literal["demo", "explore", "learn", "mcp", "speech"]

EXTRAS: dict[Extra, dict[str, str]] = {
    "demo": {"libpysal": "libpysal>=4.12"},
    "explore": {"folium": "folium>=0.16"},
    "learn": {"sklearn": "scikit-learn>=1.4"},
    "mcp": {"mcp": "mcp>=2"},
    "speech": {"faster_whisper": "faster-whisper>=1.2", "safetensors": "safetensors>=0.4"},
}
"""For each extra of pyproject.toml: the modules that it brings, and the requirement that brings each."""


def has_extra(extra: Extra) -> bool:
    """Return whether an extra is installed, without importing it."""
    return all(find_spec(module) for module in EXTRAS[extra])


def require_extra(extra: Extra, purpose: str, otherwise: str = "") -> None:
    """Refuse to go on without an extra.

    `purpose` is the subject of the message, such as "An interactive map". `otherwise` is a sentence on how
    to do without.
    """
    if not has_extra(extra):
        raise InputError(
            f"{purpose} needs the extra [{extra}], which is not installed.",
            f"Run `{_install_command(extra)}`. {otherwise}".strip(),
        )


def _install_command(extra: Extra) -> str:
    """Name this very Python, and the extra's own packages: pghotspot itself is not on PyPI."""
    if find_spec("pip"):
        installer = [sys.executable, "-m", "pip", "install"]
    else:  # uv and pipx make environments without pip
        installer = ["uv", "pip", "install", "--python", sys.executable]
    requirements = [f'"{each}"' for each in EXTRAS[extra].values()]  # every shell knows double quotes
    quoted = subprocess.list2cmdline(installer) if sys.platform == "win32" else shlex.join(installer)
    return " ".join([quoted, *requirements])
