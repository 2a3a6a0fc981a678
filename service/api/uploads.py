"""The file in a request: the raw body, or the part `file` of a multipart form."""

from dataclasses import dataclass, field

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header

from service.api.errors import ApiError

_MOST_FIELDS = 20
_LONGEST_FIELD = 1000
_EXAMPLE = "such as curl -F file=@table.csv"


@dataclass(frozen=True, kw_only=True)
class Upload:
    data: bytes
    filename: str | None = None
    fields: dict[str, str] = field(default_factory=dict)


def upload_in(body: bytes, content_type: str) -> Upload:
    """Any other type is the file itself, since curl calls every body a form."""
    kind, parameters = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data":
        return Upload(data=body)
    parts = _parts(body, parameters.get(b"boundary"))
    files = [part for name, part in parts if name == "file"]
    if len(files) != 1:
        message = f"must be in the form once, not {len(files)} times: send one part called file, {_EXAMPLE}"
        raise ApiError(422, message, field="file")
    fields = {name: _text(part.data) for name, part in parts if name != "file"}
    return Upload(data=files[0].data, filename=files[0].filename, fields=fields)


def _parts(body: bytes, boundary: bytes | None) -> list[tuple[str, Upload]]:
    parts: list[tuple[str, Upload]] = []
    ended: list[bool] = []

    def add(name: bytes | None, part: Upload) -> None:
        parts.append((_text(name), part))
        if len(parts) > _MOST_FIELDS:
            raise ValueError("too many parts")

    def on_field(part: Field) -> None:
        add(part.field_name, Upload(data=part.value or b""))

    def on_file(part: File) -> None:
        part.file_object.seek(0)
        add(part.field_name, Upload(data=part.file_object.read(), filename=_text(part.file_name) or None))

    try:
        parser = FormParser(
            "multipart/form-data",
            on_field,
            on_file,
            on_end=lambda: ended.append(True),
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": len(body)},
        )
        parser.write(body)
    except ValueError:
        ended.clear()
    if not ended:
        raise ApiError(400, f"is not a complete multipart form with one file, {_EXAMPLE}", field="body")
    return parts


def _text(raw: bytes | None) -> str:
    return (raw or b"")[:_LONGEST_FIELD].decode(errors="replace")
