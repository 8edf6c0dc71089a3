import geopandas
import pandas
import pyarrow as pa
import pytest
import shapely

from pghotspot import InputError
from pghotspot.readers.corrections import LEFT_OUT, SHAPE, Corrections, corrected, rows_as_text
from pghotspot.readers.formats.parquet import read_frame
from pghotspot.readers.table import Batch, Table


def in_two_batches():
    cells = pa.table({"ref": [1, 2, 3, 4], "kg": ["1,5", "heavy", None, "2"], "note": ["a", "b", "c", "d"]})
    return Table(
        cells.column_names, lambda: iter([Batch(cells[:2]), Batch(cells[2:], faults={0: "too many fields"})])
    )


def test_cells_names_kinds_and_rows_are_corrected_in_every_batch():
    given = Corrections(
        cells={1: {"ref": "7"}, 3: {"kg": " 0,25 "}, 4: {"ref": "4b"}, 99: {"kg": "1"}},
        names={"kg": " weight  in kg"},
        kinds={"kg": "number", "note": "none"},
        left_out=[4],
    )
    table = corrected(in_two_batches(), given)
    assert table.columns == ["ref", "weight in kg"]
    first, second = table.batches()
    assert first.cells.to_pydict() == {"ref": [7, 2], "weight in kg": [1.5, None]}
    assert second.cells.to_pydict() == {"ref": ["3", "4b"], "weight in kg": [0.25, 2]}
    assert (first.faults, second.faults) == ({1: "not a number: weight in kg"}, {1: LEFT_OUT})
    assert rows_as_text(in_two_batches(), given, [1, 3, 9]) == {1: ["7", "1,5", "a"], 3: ["3", "0,25", "c"]}


def test_a_shape_is_corrected_as_wkt():
    frame = geopandas.GeoDataFrame(pandas.DataFrame({"n": [1, 2]}), geometry=shapely.points([(1, 2), (3, 4)]))
    given = Corrections(cells={1: {SHAPE: "POINT (5 6)"}, 2: {SHAPE: "nowhere"}})
    assert rows_as_text(read_frame(frame), given, [1, 2]) == {1: ["1", "POINT (5 6)"], 2: ["2", ""]}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (Corrections(names={"kg": "REF"}), "Two columns would be named 'REF'"),
        (Corrections(cells={1: {"gone": "1"}}), "names the column 'gone'"),
        (Corrections(cells={1: {SHAPE: "POINT (1 2)"}}), "which the file does not have"),
        (Corrections(kinds=dict.fromkeys(("ref", "kg", "note"), "none")), "Every column is left out"),
    ],
)
def test_corrections_that_cannot_be_made_are_refused(given, said):
    with pytest.raises(InputError, match=said):
        corrected(in_two_batches(), given)
