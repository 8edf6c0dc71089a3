"""The limits on input. They lie well above real use, and docs/limits.md states them."""

from typing import NoReturn

from pghotspot.errors import InputError

FILE_BYTES = 50_000_000_000
"""A file, a download, standard input, or all that an archive unpacks to, may have this many bytes."""

UPLOAD_BYTES = 2_000_000_000
"""A file that is uploaded through the web map may have this many bytes."""

FORM_BYTES = 50_000_000
"""A file of shapes in a form of the web map may have this many bytes."""

RECORDING_SECONDS = 30
"""A spoken question may last this long, which is what Whisper hears at once."""

RECORDING_BYTES = 20_000_000
"""A recording that is posted to the web map may have this many bytes."""

CORRECTION_BYTES = 10_000_000
"""The corrections to an upload may take this many bytes of JSON."""

WORKBOOK_BYTES = 2_000_000_000
"""A workbook may unpack to this many bytes. Unlike other files, it is read into memory whole."""

WORKBOOK_CELLS = 100_000_000
PACKING = 200
"""An archive may unpack to this many times its own size, beyond the first `PACKING_FREE_BYTES`."""

PACKING_FREE_BYTES = 100_000_000
ARCHIVE_MEMBERS = 10_000
COLUMNS = 2_000
FIELD_BYTES = 4_000_000
ROW_BYTES = 16_000_000
ID_CHARACTERS = 500
LISTED_COLUMNS = 10  # in one option, such as --id

CONDITION_CHARACTERS = 100_000
CONDITION_TESTS = 200
CONDITION_DEPTH = 40
"""The parentheses and `not`s of a condition may nest this deeply."""

PIECES = 20_000_000
"""A scan or a density may cut the streets into this many pieces."""

WINDOW_PIECES = 500_000_000
"""The windows of all a scan's reference points together may list this many pieces."""

SCANNED_EVENTS = 100_000_000
"""A scan of time or of circles may have this many events. It holds each of a row's count by itself."""

SITE_PERIODS = 50_000_000
"""Trends may have this many sites times periods."""

SCHEMES = 100_000

TERMS = 30
REGRESSED_PAIRS = 150_000_000
"""GWR and MGWR hold each row's distance to each row that has a y, in 8 bytes."""

PAIRED_EVENTS = 20_000_000
"""A test of pairs in space and time may have this many events. It holds each of a row's count by itself."""

LANE_FILE_BYTES = 1_000_000_000
"""The file of a lane map may have this many bytes, unpacked. It is read into memory whole."""

LANE_FILE_DEPTH = 32
"""Its XML elements may nest this deeply."""

LANE_POINTS = 50_000_000
"""A lane map may have this many points: in its file, or in the lines that are drawn from that."""

ROAD_POINTS = 5_000_000
"""The borders of one section of an OpenDRIVE road may be measured at this many points."""

LANE_MAP_METRES = 1_000_000
"""A lane map, which is drawn in one plane, may be this far across."""


def refuse(what: str, limit: int, unit: str, remedy: str) -> NoReturn:
    """Raise the InputError which says that `what` is over a limit."""
    raise InputError(f"{what} is over the limit of {limit:,} {unit}.", remedy)


def check_size(size: int, what: str = "The file") -> None:
    if size > FILE_BYTES:
        refuse(what, FILE_BYTES, "bytes", "Split it, and load the parts one after another.")


def check_upload(size: int) -> None:
    if size > UPLOAD_BYTES:
        refuse("The upload", UPLOAD_BYTES, "bytes", "Zip it, or load it with `pghotspot events add`.")


def check_form_file(size: int) -> None:
    if size > FORM_BYTES:
        refuse("The file", FORM_BYTES, "bytes for a form", "Zip or simplify it, or use the command line.")


def check_recording(seconds: float) -> None:
    if seconds > RECORDING_SECONDS:
        refuse("The recording", RECORDING_SECONDS, "seconds", "Record the question alone.")


def check_posted_recording(size: int) -> None:
    if size > RECORDING_BYTES:
        refuse("The recording", RECORDING_BYTES, "bytes", "Record the question alone.")


def check_unpacked(size: int, packed: int) -> None:
    limit = min(FILE_BYTES, PACKING_FREE_BYTES + PACKING * packed)
    if size > limit:
        refuse(
            "The unpacked size",
            limit,
            "bytes for an archive this small",
            "If it is real data, unpack it first.",
        )


def check_columns(count: int) -> None:
    if count > COLUMNS:
        refuse("The number of columns", COLUMNS, "columns", "Keep the columns that you need.")


def check_field(size: int) -> None:
    if size > FIELD_BYTES:
        refuse("A field", FIELD_BYTES, "bytes", "Look for a quote that is never closed, or drop that column.")


def check_row(size: int) -> None:
    if size > ROW_BYTES:
        refuse("A row", ROW_BYTES, "bytes", "Check that this is a table, with a row on each line.")


def check_pieces(count: float, remedy: str) -> None:
    if count > PIECES:
        refuse(f"The number of pieces of street, {count:,.0f},", PIECES, "pieces", remedy)


def check_windows(count: float) -> None:
    if count > WINDOW_PIECES:
        refuse(
            f"The size of the windows, about {count:,.0f},",
            WINDOW_PIECES,
            "pieces",
            "Give a wider --spacing or a smaller --max-length.",
        )


def check_scanned(count: int) -> None:
    if count > SCANNED_EVENTS:
        refuse(
            "The number of events", SCANNED_EVENTS, "events for this scan", "Choose a category or a period."
        )


def check_site_periods(count: int) -> None:
    if count > SITE_PERIODS:
        refuse(
            f"The number of sites times periods, {count:,},",
            SITE_PERIODS,
            "counts",
            "Choose a longer --period, or narrow --from, --to or --within.",
        )


def check_schemes(count: int) -> None:
    if count > SCHEMES:
        refuse("The file of sites", SCHEMES, "rows", "Study a part of them.")


def check_terms(count: int) -> None:
    if count > TERMS:
        refuse("The regression", TERMS, "terms", "Give fewer.")


def check_regressed(rows: int, known: int) -> None:
    if rows * known > REGRESSED_PAIRS:
        refuse(
            f"With {rows:,} rows, the number of pairs", REGRESSED_PAIRS, "for this model", "Use --model agwr."
        )


def check_paired(count: int) -> None:
    if count > PAIRED_EVENTS:
        refuse(
            "The number of events",
            PAIRED_EVENTS,
            "events for a test of pairs",
            "Choose a category or a period.",
        )


def check_lane_file(size: int) -> None:
    if size > LANE_FILE_BYTES:
        refuse("The file", LANE_FILE_BYTES, "bytes for a lane map", "Cut out the part that you need.")


def check_lane_points(count: float) -> None:
    if count > LANE_POINTS:
        refuse("The map", LANE_POINTS, "points", "Cut out the part that you need.")
