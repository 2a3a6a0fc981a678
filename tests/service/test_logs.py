import json
import logging
import sys

import pytest

from service.logs import LogFormatter, about_job
from service.settings import Settings


def logged(log_format, message, **fields):
    settings = Settings(
        log_format=log_format, api_keys="ann:key-of-ann", database_url="postgres://roms:open%20sesame@db/roms"
    )
    return LogFormatter(settings).format(
        logging.makeLogRecord({"msg": message, "levelname": "INFO"} | fields)
    )


def test_a_record_is_one_json_line_with_the_job_s_id_and_its_own_fields():
    with about_job("abc"):
        record = json.loads(logged("json", "job\nstarted", attempt=2))
    assert (
        record.items() >= {"message": "job\nstarted", "job_id": "abc", "attempt": 2, "level": "info"}.items()
    )
    assert "job_id" not in json.loads(logged("json", "idle"))


def test_text_cannot_forge_a_line():
    assert logged("text", "job failed", error="a\nb\x1b\ud800").endswith(r"job failed error=a\nb\x1b\ud800")


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_keys_and_passwords_are_masked_wherever_they_turn_up(log_format):
    try:
        raise ValueError("key-of-ann and open sesame")
    except ValueError:
        line = logged(
            log_format, "GET /?k=key-of-ann", url="postgresql://u:pw@db?password=pw", exc_info=sys.exc_info()
        )
    assert "ValueError" in line
    for secret in ("key-of-ann", "sesame", "pw"):
        assert secret not in line
