"""Specs as people write and save them."""

import io
import math

import pytest

from service.cli.errors import BadInputError
from service.cli.inputs.plain_yaml import parse_yaml
from service.cli.inputs.spec_file import read_spec

SPEC = {"name": "Größe", "budget": {"evaluations": 10**7}}
TEXTS = {
    "json": '{\n"name": "Größe", "budget": {"evaluations": 1e7}}',
    "yaml": "name: Größe  # why\nbudget:\n  evaluations: 1e7\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("kind", TEXTS)
def test_every_unicode_encoding_gives_the_same_spec_from_a_file_or_a_pipe(
    kind, encoding, tmp_path, monkeypatch
):
    data = TEXTS[kind].replace("\n", "\r\n").encode(encoding)
    (tmp_path / f"spec.{kind}").write_bytes(data)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert read_spec(str(tmp_path / f"spec.{kind}")) == read_spec("-") == SPEC


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            (text, text)
            for text in ("no", "on", "Y", "2024-01-31", "12:30", "007", "0x1F", "1_2", "e", "=", "1,5")
        ],
        ("1e7", 1e7),
        ("-1.5E-3", -0.0015),
        (".5", 0.5),
        ("1_000_000", 1_000_000),
        ("0", 0),
        ("-.inf", -math.inf),
        ("True", True),
        ("~", None),
        ("'1e7'", "1e7"),
        ("!!str 5", "5"),
    ],
)
def test_yaml_values_are_what_they_look_like(text, value):
    parsed = parse_yaml(f"field: {text}")["field"]
    assert (parsed, type(parsed)) == (value, type(value))


def test_yaml_names_are_text_and_aliases_merge():
    parsed = parse_yaml("1: &box {bounds: [0, 1], name: a}\nnull: {<<: *box, name: b}")
    assert parsed == {"1": {"bounds": [0, 1], "name": "a"}, "null": {"bounds": [0, 1], "name": "b"}}


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.json", b'{"a": 1,\n "b" 2}', "line 2, column 6: not valid JSON"),
        ("a.json", b'{"a": [1,\n]}', "no comma before ]"),
        ("a.json", b'// why\n{"a": 1}', "line 1, column 1.*no comments"),
        ("a.json", b'{"a": 1', "before all its brackets are closed"),
        ("a.json", b'{"a": 1, "a": 2}', "'a' is given twice"),
        ("a.json", b'{\n"a": "Gr\xf6\xdfe"}', "line 2 is not UTF-8"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
        ("a.json", b"```json\n{}\n```", "Markdown fence"),
        ("a.json", b" \n", "is empty"),
        ("a.yaml", b"a: 1\nb: c: d", "line 2, column 5: not valid YAML"),
        ("a.yaml", b"a:\n\tb: 1", "line 2, column 1.*use spaces"),
        ("a.yaml", b"a: 1\na: 2", "line 2, column 1.*given twice"),
        ("a.yaml", b"a: !!python/name:os.getcwd ''", "line 1, column 4: the tag"),
        ("a.yaml", b"a: &a [*a]", "alias to itself"),
        ("a.yaml", b"a: \0b: c", "line 1.*control character"),
        ("a.csv", b"sku,length\nP01,3", "must be a spec"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_refused_with_the_place_and_the_cause(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(BadInputError, match=f"{name}: .*{message}"):
        read_spec(str(tmp_path / name))


def test_aliases_cannot_multiply_without_bound(monkeypatch):
    monkeypatch.setattr("service.cli.inputs.plain_yaml._MOST_REPEATED_VALUES", 1000)
    lines = ["- &a0 [1, 1]", *(f"- &a{level + 1} [*a{level}, *a{level}]" for level in range(40))]
    with pytest.raises(ValueError, match="aliases repeat more than"):
        parse_yaml("\n".join(lines))
