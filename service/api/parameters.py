"""Path and query parameters that several routes take."""

from typing import Annotated

from fastapi import Path, Query

Id = Annotated[str, Path(alias="id")]
PageLimit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
Cursor = Annotated[str | None, Query(description="The `next` of the page before.")]
Wait = Annotated[
    float,
    Query(
        ge=0, le=3600, allow_inf_nan=False, description="Hold the answer until the end, for so many seconds."
    ),
]
ValidateOnly = Annotated[bool, Query(description="Check the request and store nothing.")]

PAGE_SIZE = 50
