"""Names, vectors and matrices, the summary and the stored form."""

from pathlib import Path

import pytest

from roms_engine import InputError
from service.tables.reading import read_table
from service.tables.summary import summary_of
from service.tables.table import Table

MIXED = b"SKU,Unit cost ($),a_1,a_2,note\n007,1.5,1,2,\n010,n/a,3,4,ok\n"


def with_headers(*headers: str) -> Table:
    """One row, which holds 0.5, 1.5, .."""
    return read_table(("\t".join(headers) + "\n" + "\t".join(f"{i}.5" for i in range(len(headers)))).encode())


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        (["Unit Cost (€)", "LENGTH", "unitCost", "Größe"], ("unit_cost", "length", "unitCost", "größe")),
        (["a", "A", "Cost", "cost"], ("a", "A", "Cost", "cost")),
        (["Length (cm)", "Length (in)"], ("length_cm", "length_in")),
        (["yield", "2nd", "", "x", "x"], ("yield_", "n2nd", "column3", "x_column4", "x_column5")),
        (["Shift 0", "Shift 1", "b[1] (m)", "b[2] (m)", "M[0,0]", "M[0][1]"], ("shift", "b", "M")),
        (["a", "a_0", "a_1", "sales_2023"], ("a", "a_0", "a_1", "sales_2023")),
    ],
)
def test_headers_become_names_that_a_formula_can_use(headers, names):
    assert with_headers(*headers).names == names


def test_a_name_is_found_in_other_spellings():
    table = with_headers("Unit Cost (€)", "a", "A", "Höhe", "width_cm", "B_0", "B_1")
    spellings = ["unit_cost", "UnitCost", "Unit Cost (€)", "a", "A", "hohe", "width", "b", "depth"]
    found = ["unit_cost", "unit_cost", "unit_cost", "a", "A", "höhe", "width_cm", "B", None]
    assert list(map(table.find, spellings)) == found


def test_a_name_that_fits_two_columns_is_refused():
    with pytest.raises(InputError, match="'length_cm' or 'length_in'"):
        with_headers("Length (cm)", "Length (in)").find("length")


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'length'"):
        with_headers("length", "width").numbers("lenght")


def test_indices_decide_the_order_and_members_keep_their_own_names():
    table = with_headers(*(f"a_{i}" for i in range(11, 0, -1)))
    assert table.numbers("a").tolist() == [[i + 0.5 for i in range(10, -1, -1)]]
    assert table.numbers("a_11").tolist() == [0.5]
    assert with_headers("m_1_0", "m_0_0", "m_0_1", "m_1_1").numbers("m").tolist() == [
        [[1.5, 2.5], [0.5, 3.5]]
    ]


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        (["a_0", "a_2"], "a_1 is missing"),
        (["A_0", "A_2"], "A_1 is missing"),
        (["a_0_0", "a_0_1", "a_1_0"], "a_1_1 is missing"),
        (["a_0", "a_0_1"], "one index and some have two"),
        (["a_0", "a_1", "a_1"], "same index"),
        (["a_0", "a_999999_999999"], "index"),
    ],
)
def test_a_vector_with_a_gap_is_refused(headers, message):
    with pytest.raises(InputError, match=message):
        with_headers(*headers).numbers("a")


def test_a_default_fills_only_rows_that_are_wholly_empty():
    assert read_table(b"n,a_0,a_1\np,1,2\nq,,\n").numbers("a", default=[8, 9]).tolist() == [[1, 2], [8, 9]]
    with pytest.raises(InputError, match=r"row 3, column C \('a_1'\) has no value"):
        read_table(b"n,a_0,a_1\np,1,2\nq,3,\n").numbers("a", default=[8, 9])


def test_the_summary_shows_how_the_file_was_read():
    summary = summary_of(read_table(MIXED))
    assert [(column["name"], column["type"], column["shape"]) for column in summary["columns"]] == [
        ("sku", "text", []),
        ("unit_cost", "number", []),
        ("a", "vector", [2]),
        ("note", "text", []),
    ]
    assert summary["preview"] == [
        {"sku": "007", "unit_cost": 1.5, "a": [1, 2], "note": None},
        {"sku": "010", "unit_cost": "n/a", "a": [3, 4], "note": "ok"},
    ]
    assert "row 3, column B" in summary["columns"][1]["problem"]
    assert "row 3, column B" in summary["notes"][0]


def test_a_table_stored_in_the_first_format_still_opens():
    table = Table.from_bytes((Path(__file__).parent / "stored_table_1.npz").read_bytes())
    assert table.texts("sku") == ["007", "010"]
    assert table.numbers("a").tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match="row 3, column B"):
        table.numbers("unit_cost")
