"""`./run docs [PAGE...]` writes the generated parts of the manual again: all, or those of the pages named."""

import argparse
import tempfile
from pathlib import Path

import pghotspot
from pghotspot.store.cluster import Cluster
from tools.manual import DOCS, ROOT, commands, python, sql


def save(page: Path, text: str) -> None:
    """Write a page if it has changed, and say so."""
    if not page.exists() or page.read_text(encoding="utf-8") != text:
        page.write_text(text, encoding="utf-8")
        print(f"Wrote {page.relative_to(ROOT)}")


def main() -> None:
    """Bring the pages up to date. A cluster of its own keeps the user's database out of it."""
    parser = argparse.ArgumentParser(prog="./run docs", description=__doc__)
    parser.add_argument(
        "pages", nargs="*", metavar="PAGE", help="A page or a folder, such as docs/reference."
    )
    named = [Path(page).resolve() for page in parser.parse_args().pages] or [ROOT]

    def is_wanted(page: Path) -> bool:
        return any(page.is_relative_to(each) for each in named)

    for name, write in {"commands.md": commands.reference, "python.md": python.reference}.items():
        if is_wanted(DOCS / "reference" / name):
            save(DOCS / "reference" / name, write())
    if not is_wanted(DOCS / "reference/sql.md"):
        return
    with tempfile.TemporaryDirectory(prefix="pghotspot-manual-") as folder:
        cluster = Cluster(Path(folder) / "home")
        try:
            cluster.start()
            save(DOCS / "reference/sql.md", sql.reference(pghotspot.connect(cluster.url()).url))
        finally:
            cluster.stop()


if __name__ == "__main__":
    main()
