import csv
import io

import numpy as np
import pytest

from service.tables.download import csv_text


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t1", "\r1", " =1", "\uff1d1"])
def test_text_is_never_a_formula(text):
    written = csv_text([text], [[text]]).removeprefix("\ufeff")
    assert list(csv.reader(io.StringIO(written, newline=""))) == [["'" + text]] * 2


def test_a_formula_cannot_hide_behind_another_delimiter():
    assert csv_text(["name"], [["a;=1+1"], ["a;b"]]) == "name\r\na;'=1+1\r\na;b\r\n"


def test_numbers_stay_numbers():
    row = [-1.5, np.float64(0.1), -3, True, None, float("nan"), 'a,"b"']
    assert csv_text("abcdefg", [row]).splitlines()[1] == '-1.5,0.1,-3,true,,,"a,""b"""'


def test_text_beyond_ascii_is_marked_as_utf8():
    assert csv_text(["name"], [["Köln\ud800"]]).encode() == b"\xef\xbb\xbfname\r\nK\xc3\xb6ln?\r\n"
