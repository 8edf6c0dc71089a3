"""Read angles in degrees, minutes and seconds: written with their signs, or packed into one number."""

import re

import numpy as np
import pyarrow as pa

from pghotspot.readers.values.numbers import Floats
from pghotspot.readers.values.text_values import as_text, matches

PACKED = {"dms": "degrees, minutes and seconds", "dm": "degrees and minutes"}
NUMBER = r"(\d+(?:[.,]\d+)?)"
WRITTEN = re.compile(
    rf"([nsewo+-]?) ?{NUMBER}(?:(?: ?[°º˚d度:] ?| ){NUMBER}(?:(?: ?['\u2032\u2019\u00b4m分:] ?| ){NUMBER})?)?"
    r" ?[°º˚度分秒'\"\u2032\u2033\u2019\u201d\u00b4]{0,2} ?([nsewo]?)"
)


def _written(text: str) -> float:
    found = WRITTEN.fullmatch(text.lower().replace("\N{MINUS SIGN}", "-"))
    if not found:
        return np.nan
    before, *parts, after = found.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    if numbers[0] > 360 or max(numbers[1:], default=0) > 60 or any(number % 1 for number in numbers[:-1]):
        return np.nan
    # O is west in Spanish and east in German, so it gives no sign. The streets then show a missing minus.
    sign = -1 if {before, after} & {"-", "s", "w"} else 1
    return float(sign * sum(number / 60**place for place, number in enumerate(numbers)))


def written_angles(column: pa.Array) -> Floats:
    """Read such as 34°05'49.9"N, 34:05:49.9 or 118.3 W as degrees, and anything else as NaN."""
    texts, degrees = as_text(column), np.full(len(column), np.nan)
    rows = matches(texts, r"^.{0,3}\d.{0,30}$")
    degrees[rows] = [_written(text) for text in texts.filter(rows).to_pylist()]
    return degrees


def unpacked(values: Floats, angles: str, decimals: int) -> Floats:
    """Read DDDMMSS.s ("dms") or DDDMM.m ("dm") as degrees, with NaN where minutes or seconds pass 60.

    The last `decimals` digits of each number are decimals, though no mark sets them apart.
    """
    size = np.round(np.abs(values) / 10.0**decimals, 9)
    whole, seconds = np.divmod(size, 100) if angles == "dms" else (size, np.zeros_like(size))
    degrees, minutes = np.divmod(whole, 100)
    total = np.sign(values) * (degrees + minutes / 60 + seconds / 3600)
    return np.where((minutes < 60) & (seconds <= 60), total, np.nan)
