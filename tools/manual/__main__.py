"""`./run docs [PAGE...]` writes the generated parts of the manual again: all, or those of the pages named."""

import argparse
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from uuid import uuid4

import psycopg
from PIL import Image
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import pghotspot
from pghotspot.store.cluster import Cluster
from tools.manual import DOCS, ROOT, commands, examples, python, sql

SQL = DOCS / "reference/sql.md"


def save(page: Path, text: str) -> bool:
    """Write a page if it has changed, and return whether it had."""
    if page.exists() and page.read_text(encoding="utf-8") == text:
        return False
    page.write_text(text, encoding="utf-8")
    print(f"Wrote {page.relative_to(ROOT)}")
    return True


def copy_database(server: str, original: str | None) -> str:
    """Make a database on a server, empty or as a copy of the one at an address, and return its address."""
    name = f"manual_{uuid4().hex}"
    template = conninfo_to_dict(original)["dbname"] if original else "template0"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"create database {name} template {template}")
    return make_conninfo(server, dbname=name)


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
    with_examples = list(filter(is_wanted, examples.pages()))
    if not (with_examples or is_wanted(SQL)):
        return
    with tempfile.TemporaryDirectory(prefix="pghotspot-manual-") as folder, ExitStack() as stack:
        cluster = Cluster(Path(folder) / "home")
        stack.callback(cluster.stop)
        cluster.start()
        new_database = partial(copy_database, cluster.url())
        if is_wanted(SQL):
            save(SQL, sql.reference(pghotspot.connect(new_database(None)).url))
        if with_examples:
            for page, text, pictures in examples.run_pages(with_examples, new_database, Path(folder)):
                # A picture's bytes differ between machines, so it is replaced only along with its page.
                # With a palette it takes a fifth of the room.
                has_changed = save(page, text)
                for shown, drawn in pictures.items():
                    if has_changed or not shown.exists():
                        Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(shown)


if __name__ == "__main__":
    main()
