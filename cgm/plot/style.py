"""The look that all pictures share, and the colours that show an answer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

INK = "#2b3440"
MUTED = "#b4bec9"
PLAIN = "#4c83b6"
PALE = "#8fb4d6"
ACCENT = "#d9541e"
SHADE = "#bfe6d4"
# Okabe and Ito's colours, which stay distinct under colour blindness, and three more.
LABELS = [
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#7b61b8", "#8c6d31", "#5f6b78"),
]

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a group named "$x$" stays "$x$"
    "svg.fonttype": "none",
    "svg.hashsalt": "cgm",  # element ids are random without it
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 7),
    "xtick.color": INK,
    "ytick.color": INK,
    "savefig.dpi": 130,
}


class Highlights(NamedTuple):
    """An answer, for the rows that are drawn. `links` holds pairs of indices into `rows`."""

    rows: NDArray[np.int64]
    chosen: NDArray[np.bool_] | None
    labels: NDArray[np.int64] | None
    links: NDArray[np.int64]

    @property
    def is_blank(self) -> bool:
        return self.chosen is None and self.labels is None and not len(self.links)

    def colors(self) -> NDArray[np.str_]:
        """One colour per row."""
        if self.chosen is not None:
            return np.where(self.chosen, ACCENT, MUTED)
        if self.labels is not None:
            return np.array(LABELS)[self.labels % len(LABELS)]
        return np.full(len(self.rows), PALE if len(self.links) else PLAIN)


def printable(text: str, width: int) -> str:
    """Shorten users' text and escape its control characters, which XML cannot hold."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return text if len(text) <= width else text[: width - 1] + "…"
