import io
import zipfile

import numpy as np
import pytest

from roms_engine import InputError
from service.tables.options import TableLimits, TableTooLargeError
from service.tables.reading import read_table


def npz(**arrays: object) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def test_each_array_is_a_column():
    shift, rotation = np.arange(6.0).reshape(3, 2), np.asfortranarray(np.arange(12).reshape(3, 2, 2))
    table = read_table(npz(shift=shift, rotation=rotation, name=["ä", "bb", ""], id=[1, 2, 2**60 + 1]))
    assert np.array_equal(table.numbers("shift"), shift)
    assert np.array_equal(table.numbers("rotation"), rotation)
    assert table.texts("name") == ["ä", "bb", ""]
    assert table.texts("id")[2] == str(2**60 + 1)


def test_a_structured_array_gives_its_fields():
    table = read_table(npz(data=np.array([(b"a", 1.5), (b"b", 2)], [("sku", "S3"), ("x", "f4")])))
    assert (table.texts("sku"), table.numbers("x").tolist()) == (["a", "b"], [1.5, 2])


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([1, None, 2], object), "pickled"),
        ([1, np.inf, 2], "row 2, array 'x' is infinite"),
        ([[1, 1], [2, 2], [3, np.nan]], "row 3, array 'x' has no value"),
        ([1j, 2, 3], "complex"),
        ([1, 2], r"shape \(2,\), but needs 3 rows"),
        (5, r"shape \(\)"),
    ],
)
def test_faults_are_named(array, message):
    with pytest.raises(InputError, match=message):
        read_table(npz(y=[1, 2, 3], x=array)).numbers("x")


@pytest.mark.parametrize(
    ("kind", "shape", "message"),
    [("<f8", (10**7, 10**7), "the limit is"), ("<U99999999", (10**6,), "damaged"), ("<f8", (-1,), "damaged")],
)
def test_a_header_that_claims_more_than_is_there_allocates_nothing(kind, shape, message):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive, archive.open("x.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": kind, "fortran_order": False, "shape": shape})
    with pytest.raises(InputError, match=message):
        read_table(buffer.getvalue())


def test_a_garbled_header_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("x.npy", b"\x93NUMPY\x01\x00\x0e\x00{b'a':1,'b':2}")
    with pytest.raises(InputError, match="damaged"):
        read_table(buffer.getvalue())


def test_the_unpacked_size_is_limited():
    with pytest.raises(TableTooLargeError, match="unpacked"):
        read_table(npz(x=np.zeros(100_000)), limits=TableLimits(unpacked_bytes=100_000))
