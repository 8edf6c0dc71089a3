"""Find a file's encoding, and read its bytes as text."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pghotspot.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
BLOCK = 1 << 20
ENOUGH_STRAYS = 1000  # bytes that are not UTF-8, to judge a file by
MIXED = (
    "The file is UTF-8 only in part. Its other bytes are read as cp1252; if that is wrong, give --encoding."
)


def _as_windows_would(error: UnicodeError) -> tuple[str, int]:
    """Read stray bytes as code page 1252, whose five unassigned ones Windows takes for control characters."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in stray), error.end


codecs.register_error("pghotspot", _as_windows_would)


class Encoding(NamedTuple):
    """The name of a file's encoding, with a warning for the user if it is a guess."""

    name: str
    doubts: tuple[str, ...] = ()  # a warning, where the name is a guess


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark or UTF-16's zero bytes show, or None if neither does."""
    for mark, name in MARKS:
        if head.startswith(mark):
            return name
    even, odd, pairs = head[0::2].count(0), head[1::2].count(0), len(head) // 2
    if max(even, odd) > 0.5 * pairs and min(even, odd) < 0.05 * pairs:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def find_encoding(path: Path, given: str | None) -> Encoding:
    """Return the `given` encoding if there is one, and otherwise work it out from the file's bytes."""
    if given:
        try:
            b"a".decode(given, "ignore")
        except (LookupError, ValueError) as error:
            raise InputError(f"{given!r} is not an encoding.", "Give one such as utf-8 or cp1252.") from error
        return Encoding(given)
    with path.open("rb") as file:
        if marked := marked_encoding(file.read(4096)):
            return Encoding(marked)
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        sample, sound, stray = b"", 0, 0
        while stray < ENOUGH_STRAYS and (block := file.read(BLOCK)):
            text = decoder.decode(block, final=len(block) < BLOCK)
            if not text.isascii():
                strays = len(text) - len(text.encode(errors="ignore").decode())
                sound, stray = (
                    sound + len(text) - len(text.encode("ascii", "ignore")) - strays,
                    stray + strays,
                )
                sample = sample or (block if strays else b"")
    if not stray:
        return Encoding("utf-8")
    # A file pasted together from two, or cut off in a letter. Other scripts pass for UTF-8 only now and then.
    return Encoding("utf-8", (MIXED,)) if sound >= stray else guess_code_page(sample)


def guess_code_page(sample: bytes) -> Encoding:
    """Guess the encoding of text that is not UTF-8: code page 1252, unless it is in another script."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    name, total = "cp1252", sum(map(len, runs))
    # Accents stand alone or in pairs among plain letters. Other scripts come in longer runs, or for Japanese
    # in bytes that code page 1252 hardly uses; statistics can tell those scripts apart.
    if sum(len(run) for run in runs if len(run) > 2 or run[0] in b"\x81\x82\x83") > max(total / 2, 3):
        from charset_normalizer import from_bytes

        foreign = b" ".join(re.findall(rb"[\x80-\xff][^\n,;\t]*", sample)[:2000])
        best = from_bytes(foreign, cp_isolation=OTHER_SCRIPTS, threshold=0.5).best()
        name = best.encoding if best else name
    word = re.search(rb"[A-Za-z]{0,20}[\x80-\xff][\x80-\xffA-Za-z]{0,20}", sample)
    example = word[0].decode(name, "replace") if word else ""
    doubt = f"The file is not UTF-8, and is read as {name}. If {example!r} looks wrong, give --encoding."
    return Encoding(name, (doubt,))


def read_blocks(path: Path, encoding: Encoding, size: int = BLOCK) -> Iterator[tuple[str, float]]:
    """Yield blocks of text with Unix line ends, each with the share of the file that is read by then."""
    errors = "pghotspot" if encoding.name == "cp1252" or MIXED in encoding.doubts else "strict"
    total = max(path.stat().st_size, 1)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding.name, errors) as file:
        try:
            while block := file.read(size):
                # PostgreSQL cannot hold a NUL. Marks turn up mid-file where files were joined.
                yield block.replace("\0", "").replace("\ufeff", ""), raw.tell() / total
        except UnicodeError as error:
            raise InputError(
                f"The file is not all {encoding.name}: {getattr(error, 'reason', error)}.",
                "Give its encoding with --encoding, or save it again as UTF-8.",
            ) from error


class Utf8(io.RawIOBase):
    """A binary file that gives another file's text as UTF-8, for parsers that want bytes."""

    def __init__(self, path: Path, encoding: Encoding) -> None:
        self._blocks, self._left, self.share = read_blocks(path, encoding), memoryview(b""), 0.0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._left:
            block, self.share = next(self._blocks, (None, 1.0))
            if block is None:
                return 0
            self._left = memoryview(block.encode(errors="replace"))
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        return size
