# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for a journal's column, and their files. Import this only to draw."""

import contextlib
import io
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..._files.writing import write_atomically

COLUMN_INCHES = 3.5
_WITHOUT_DATE: dict[str, Any] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "eps": {},
}
_FONTS = ("STIXGeneral", "DejaVu Sans")
_STYLE = {
    "mathtext.fontset": "stix",
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.linewidth": 0.6,
    "legend.fontsize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "text.usetex": False,
}
_TRUE_TYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Publishers refuse Type 3, the default.

_drawing_lock = threading.RLock()  # Matplotlib is not safe from several threads.


@contextlib.contextmanager
def styled(is_our_figure: bool = True) -> Iterator[None]:
    """Locks Matplotlib and sets our style. The user's fonts supply the glyphs that ours lack."""
    with _drawing_lock:
        fonts = list(dict.fromkeys([*_FONTS, *matplotlib.rcParams["font.family"]]))
        style = {"font.family": fonts, **_STYLE} if is_our_figure else {}
        with matplotlib.rc_context(_TRUE_TYPE | style):
            yield


class Canvas(Figure):
    """A figure that keeps our fonts whoever saves it, and shows itself in a notebook."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with styled():
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=160)
        return content.getvalue()


def new_figure(width: float, height: float) -> Any:
    figure = Canvas(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def check_name(path: Path) -> None:
    if path.suffix[1:].lower() not in _WITHOUT_DATE:
        raise ValueError(f"{path} must end in one of .{', .'.join(_WITHOUT_DATE)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path} cannot be written: its folder does not exist")


def save_figure(figure: Any, *paths: Path, dpi: int = 300) -> None:
    for path in paths:
        content, kind = io.BytesIO(), path.suffix[1:].lower()
        with styled(is_our_figure=False):
            figure.savefig(content, format=kind, dpi=dpi, metadata=_WITHOUT_DATE[kind])
        write_atomically(path, content.getvalue())


def save_both(figure: Any, stem: Path) -> None:
    save_figure(figure, stem.with_suffix(".png"), stem.with_suffix(".pdf"), dpi=200)
