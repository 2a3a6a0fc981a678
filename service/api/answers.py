"""Answers whose content is already written."""

from fastapi import Response
from fastapi.responses import JSONResponse


class JsonBytes(JSONResponse):
    """JSON that is already written. Its base class tells the OpenAPI document that it is not plain text."""

    def render(self, content: bytes | str) -> bytes:
        return content.encode() if isinstance(content, str) else content


class CsvResponse(Response):
    media_type = "text/csv"


def csv_download(text: str, filename: str) -> Response:
    """`filename` must not come from a user."""
    return CsvResponse(text, headers={"Content-Disposition": f'attachment; filename="{filename}"'})
