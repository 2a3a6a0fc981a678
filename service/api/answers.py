"""Answers whose content is already written."""

from fastapi import Response
from fastapi.responses import JSONResponse


class JsonBytes(JSONResponse):
    def render(self, content: bytes) -> bytes:
        return content


class CsvResponse(Response):
    media_type = "text/csv"


def csv_download(text: str, filename: str) -> Response:
    """`filename` must not come from a user."""
    return CsvResponse(text, headers={"Content-Disposition": f'attachment; filename="{filename}"'})
