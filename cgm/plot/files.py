"""Where a picture ends up. A file's path is checked before the work, and it is written atomically."""

from __future__ import annotations

import io
import os
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from cgm.errors import InputError
from cgm.io.files.atomic_file import write_whole
from cgm.plot.canvas import Canvas, GivenCanvas, Picture
from cgm.plot.style import SETTINGS
from cgm.runtime import Comm

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# No date and no version, so that one input always gives the same bytes.
_METADATA = {".png": {"Software": None}, ".svg": {"Creator": None, "Date": None}}


def check_plot(comm: Comm, path: str | os.PathLike[str]) -> None:
    """Check that rank 0 could draw a picture at `path`. Collective.

    Raises:
        InputError: On every rank, if `path` is not a writable .png or .svg file, or matplotlib is missing.
    """
    with comm.agreeing():
        if comm.rank == 0:
            _check(Path(path))


def _check(path: Path) -> None:
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot plot to {path}: the name must end in .png or .svg")
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot plot to {path}: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"cannot plot to {path}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"cannot plot to {path}: permission denied")
    require_matplotlib()


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError(
            "plotting needs matplotlib: install the extra `plot`, or run `pip install matplotlib`"
        )


def save(picture: Picture, path: str | os.PathLike[str]) -> None:
    """Draw in the project's style, whatever the user's matplotlibrc says, and write the file."""
    from matplotlib import style

    suffix, data = Path(path).suffix.lower(), io.BytesIO()
    with style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        picture.paint(canvas := Canvas(picture))
        canvas.figure.savefig(data, format=suffix[1:], metadata=_METADATA[suffix])
    write_whole(path, data.getvalue())


def show(picture: Picture, axes: Axes | None) -> Axes:
    """Draw on these axes, or on those of a new figure of pyplot."""
    from matplotlib import rc_context

    with rc_context({"text.parse_math": False}):
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
        picture.paint(GivenCanvas(picture, axes))
    return axes
