import json
import math

import pytest

from roms_engine.errors import InputError
from service.limits import Limits
from service.specs.document import MalformedError, parse_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_recognised(encoding):
    assert parse_json('{"é": [1]}'.encode(encoding), Limits()) == {"é": [1]}


def test_what_is_no_finite_number_gets_through_to_the_model():
    nan, *others = parse_json(b"[NaN, -Infinity, 1e999, %b, 7]" % (b"9" * 5000), Limits())
    assert math.isnan(nan)
    assert others == [-math.inf, math.inf, math.inf, 7]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b" ", "is empty"),
        (b'{\n"a": }', "line 2, column 6"),
        (b'"\xff"', "UTF-8"),
        (b"a=1&b=2", "not valid JSON"),
    ],
)
def test_malformed_text_is_placed(text, words):
    with pytest.raises(MalformedError, match=words):
        parse_json(text, Limits())


def test_depth_is_limited_exactly():
    limits = Limits(max_json_depth=3)
    assert parse_json(b'[{"a": []}, [[]]]', limits)
    for text in (b"[[[[]]]]", b"[" * 10**6):
        with pytest.raises(InputError, match="ROMS_MAX_JSON_DEPTH"):
            parse_json(text, limits)


def test_brackets_and_commas_in_text_count_for_nothing():
    values = ["\\", '"[[[,,,', '\\"{{', "[," * 2**20]
    assert parse_json(json.dumps(values).encode(), Limits(max_json_depth=1, max_json_values=4)) == values
    with pytest.raises(InputError, match="ROMS_MAX_JSON_VALUES"):
        parse_json(json.dumps(values).encode(), Limits(max_json_values=3))
