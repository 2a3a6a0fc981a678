import csv
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
CARTONS = (EXAMPLES / "cartons.csv").read_bytes()
SPEC = json.loads((EXAMPLES / "cartons.json").read_text())
RECORDS = [
    {key: value if key == "sku" else float(value) for key, value in row.items()}
    for row in csv.DictReader(io.StringIO(CARTONS.decode()))
]

sqlite_only = pytest.mark.parametrize("database_kind", ["sqlite"])


def upload(api, data, **options):
    reply = api.post("/v1/tables", content=data, params=options)
    assert reply.status_code == 201, reply.text
    return {"table": reply.json()["id"]}


def evaluate(api, environments, problem=SPEC["problem"], solutions=([30, 25, 22], [60, 32, 26])):
    body = {"problem": problem | {"environments": environments}, "solutions": solutions}
    return api.post("/v1/evaluate", json=body)


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def test_a_table_is_stored_listed_and_deleted(api):
    reply = api.post("/v1/tables", files={"file": ("Kartons ä.csv", CARTONS)})
    table = reply.json()
    assert (reply.status_code, table["name"], table["rows"], table["notes"]) == (201, "Kartons ä.csv", 18, [])
    assert [column["name"] for column in table["columns"]] == ["sku", "length", "width", "height"]
    assert table["preview"] == RECORDS[:5]
    assert api.get(reply.headers["Location"]).json() == table
    newer = upload(api, CARTONS, name="a\0b")["table"]
    page = api.get("/v1/tables", params={"limit": 1}).json()
    assert [(item["id"], item["name"]) for item in page["items"]] == [(newer, "ab")]
    assert api.get("/v1/tables", params={"cursor": page["next"]}).json()["items"] == [table]
    assert api.delete(reply.headers["Location"]).status_code == 204
    assert api.get(reply.headers["Location"]).status_code == 404


@sqlite_only
def test_every_format_gives_the_result_of_inline_environments(api):
    workbook, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (["Our products"], [], ["SKU", "Length (cm)", "Width [cm]", "HEIGHT"]):
        workbook.active.append(row)
    for record in RECORDS:
        workbook.active.append(list(record.values()))
    workbook.save(buffer)
    files = [
        CARTONS,
        CARTONS.decode().upper().replace(",", ";").replace(".", ",").encode("utf-16"),
        json.dumps(RECORDS).encode(),
        buffer.getvalue(),
        npz(**{key: [record[key] for record in RECORDS] for key in RECORDS[0]}),
    ]
    expected = evaluate(api, RECORDS).json()
    assert expected["environments"][0]["name"] == "P01"
    for data in files:
        assert evaluate(api, upload(api, data)).json() == expected


@sqlite_only
def test_an_uploaded_problem_takes_its_vectors_and_matrices_from_a_table(api):
    inline = [
        {"name": "north", "shift": [1, 2], "rotation": [[0, 2], [1, 0]], "bias": 5},
        {"name": "south", "shift": [3, 4], "bias": 0},
    ]
    text = "Name,Shift 1,Shift 2,rotation_0_0,rotation_0_1,rotation_1_0,rotation_1_1,bias\n"
    text += "north,1,2,0,2,1,0,5\nsouth,3,4,,,,,\n"
    rotations = [inline[0]["rotation"], np.eye(2)]
    arrays = npz(name=["north", "south"], shift=[[1, 2], [3, 4]], rotation=rotations, bias=[5, 0])
    replies = [
        evaluate(api, environments, {"kind": "uploaded", "function": "F3"}, [[0, 0]]).json()
        for environments in (inline, upload(api, text), upload(api, arrays), upload(api, json.dumps(inline)))
    ]
    assert replies[0]["objective"] == (4 + 4e6 + 5 + 9 + 16e6) / 2
    assert replies == [replies[0]] * 4


@sqlite_only
def test_a_job_keeps_its_environments_when_the_table_is_deleted(api):
    table = upload(api, CARTONS)
    job = api.post("/v1/jobs", json=SPEC | {"problem": SPEC["problem"] | {"environments": table}}).json()
    api.delete(f"/v1/tables/{table['table']}")
    assert api.get(f"/v1/jobs/{job['id']}/problem").json()["environments"] == RECORDS


@sqlite_only
def test_a_bad_cell_matters_only_in_a_column_that_is_used(api):
    text = "sku,length,width,height,price\na,1,2,3,?\nb,4,5,6,7\n"
    assert evaluate(api, upload(api, text)).status_code == 200
    refusal = evaluate(api, upload(api, text.replace("5", "five")))
    assert refusal.status_code == 422
    assert "row 3, column C ('width'): 'five'" in refusal.json()["detail"]


@sqlite_only
def test_the_content_type_does_not_matter_and_options_may_be_form_fields(api):
    text = b"sku;x\na+b%20;1.234\n"
    replies = [
        api.post("/v1/tables?decimal=comma", content=text, headers={"Content-Type": kind})
        for kind in ("application/x-www-form-urlencoded", "application/json", "text/csv; charset")
    ]
    replies.append(api.post("/v1/tables", files={"file": (None, text)}, data={"decimal": "comma"}))
    assert [reply.json()["preview"] for reply in replies] == [[{"sku": "a+b%20", "x": 1234}]] * 4


@sqlite_only
def test_a_wrong_request_names_its_field(api):
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    cut_off = b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + CARTONS
    for request, status, field in [
        ({"content": b""}, 422, "file"),
        ({"content": CARTONS, "params": {"decimal": "x"}}, 422, "decimal"),
        ({"content": CARTONS, "params": {"decimals": "comma"}}, 422, "decimals"),
        ({"files": {"file": CARTONS}, "data": {"header_row": "-1"}}, 422, "header_row"),
        ({"files": {"table": CARTONS}}, 422, "file"),
        ({"content": cut_off, "headers": form}, 400, "body"),
        ({"content": CARTONS, "headers": {"Content-Type": "multipart/form-data"}}, 400, "body"),
    ]:
        reply = api.post("/v1/tables", **request)
        assert (reply.status_code, reply.json()["errors"][0]["field"]) == (status, field)
    assert api.get("/v1/tables").json()["items"] == []


@sqlite_only
def test_a_retry_gives_the_same_table(api):
    first, again, other = (
        api.post("/v1/tables", files={"file": data}, headers={"Idempotency-Key": "k"})
        for data in (CARTONS, CARTONS, CARTONS + b"P19,1,1,1\n")
    )
    assert again.json()["id"] == first.json()["id"]
    assert other.status_code == 422


@sqlite_only
def test_a_table_belongs_to_its_key(start_api):
    api = start_api(api_keys="ann:key-of-ann-0123456789,bob:key-of-bob-0123456789")
    assert api.post("/v1/tables", content=CARTONS).status_code == 401
    api.headers["Authorization"] = "Bearer key-of-ann-0123456789"
    table = upload(api, CARTONS)
    api.headers["Authorization"] = "Bearer key-of-bob-0123456789"
    assert api.get("/v1/tables").json()["items"] == []
    assert api.get(f"/v1/tables/{table['table']}").status_code == 404
    assert api.delete(f"/v1/tables/{table['table']}").status_code == 404
    assert evaluate(api, table).status_code == 422


@sqlite_only
def test_a_small_file_may_hold_a_large_table_up_to_the_limit(start_api):
    api = start_api(limits={"max_table_cells": 500_000})
    assert api.post("/v1/tables", content=npz(x=np.zeros((100_000, 5)))).json()["rows"] == 100_000
    refusal = api.post("/v1/tables", content=npz(x=np.zeros((100_000, 6))))
    assert refusal.status_code == 413
    assert "ROMS_MAX_TABLE_CELLS" in refusal.json()["detail"]
