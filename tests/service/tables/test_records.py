import numpy as np
import pytest

from roms_engine import InputError
from service.tables.options import TableLimits, TableTooLargeError
from service.tables.reading import read_table


@pytest.mark.parametrize(
    "text",
    [
        '[{"id": "007", "x": 1.234}, {"x": 2, "id": 12345678901234567891}]',
        '{"id": "007", "x": 1.234, "unused": NaN}\n{"id": "12345678901234567891", "x": "2"}\n',
        '\ufeff// export\n{"n": 2, "r": [{"Id": "007", "X": 1.234}, {"Id": 12345678901234567891, "X": 2}]}',
        '{"id": ["007", 12345678901234567891], "x": [1.234, 2]}',
        '{"id": {"0": "007", "1": 12345678901234567891}, "x": {"1": 2, "0": 1.234}}',
    ],
)
def test_the_usual_shapes_of_json_give_the_same_table(text):
    table = read_table(text.encode())
    assert table.texts("id") == ["007", "12345678901234567891"]
    assert table.numbers("x").tolist() == [1.234, 2]


def test_lists_are_vectors_and_matrices_and_objects_are_flattened():
    table = read_table(
        b'[{"shift": [1, 2], "rotation": [[0, 1], [1, 0]], "size": {"width": 3}, "tags": ["a"]},'
        b' {"shift": [3, "4"], "size": {"width": 4}, "tags": []}]'
    )
    assert table.numbers("shift").tolist() == [[1, 2], [3, 4]]
    assert table.numbers("rotation", default=np.eye(2)).tolist() == [[[0, 1], [1, 0]], [[1, 0], [0, 1]]]
    assert table.numbers("size_width").tolist() == [3, 4]


def test_text_that_no_database_would_store_is_mended():
    assert read_table(rb'[{"name": "a\u0000\ud800"}]').texts("name") == ["a\ufffd"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"x": 1}, {"y": 2}]', "row 2, column 'x' has no value"),
        ('[{"x": 1}, {"x": Infinity}]', "row 2, column 'x'.*not a finite number"),
        ('[{"x": [1, 2]}, {"x": [1, 2]}, {"x": [1]}]', "row 3, column 'x' must be a list of 2 numbers"),
        ('[{"x": [1, 2]}, {"x": [1, null]}]', "row 2, column 'x' must be"),
        ('[{"x": 1}, {"x": 2}, {"x": [3]}]', "row 3, column 'x'"),
        ('[{"x": 1, "x": 2}]', "'x' twice"),
        ('[{"x": 1},\n]', "line 2, column 1"),
        ('[{"x": 1}, 2]', "row 2 is not a record"),
        ('{"x": [1, 2], "y": [1]}', "different lengths"),
        ("[]", "no rows"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param('[{"x": ' + "9" * 5000 + "}]", "digits", id="long"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text.encode()).numbers("x")


def test_records_that_share_no_keys_count_as_a_full_rectangle():
    text = "".join(f'{{"key{index}": 1}}\n' for index in range(100))
    with pytest.raises(TableTooLargeError, match="10,000 cells"):
        read_table(text.encode(), limits=TableLimits(cells=1000))
