"""The file that figures are drawn to."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from service.cli.errors import BadInputError, CommandError

if TYPE_CHECKING:
    from service.figures.sheet import Panel


def checked_path(argument: str) -> Path:
    """Called before any work, so that none is lost to a slip."""
    if find_spec("matplotlib") is None:
        raise CommandError(
            "drawing needs matplotlib, which comes with the `plot` extra: "
            "run `pip install '.[plot]'` in the project's folder, or `pip install matplotlib`"
        )
    path = Path(argument)
    if path.suffix.lower() not in (".png", ".svg"):
        raise BadInputError(f"{argument}: the picture's name must end in .png or .svg")
    if not path.parent.is_dir():
        raise BadInputError(f"cannot write {argument}: there is no folder {path.parent}")
    return path


def save(panels: "list[Panel]", title: str | None, path: Path) -> None:
    from service.figures.sheet import picture

    data = picture(panels, title, path.suffix[1:].lower())
    try:
        path.write_bytes(data)
    except OSError as error:
        raise BadInputError(f"cannot write {path}: {error.strerror}") from None
