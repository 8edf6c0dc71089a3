"""Writes the parts of the manual that follow from the code: the reference, and the output of examples."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
