"""The look that all figures share, and saving them. Nothing here needs a screen."""

import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError

# Okabe and Ito's palette; each colour has its own marker, so nothing is told by colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")


def series_style(index: int) -> tuple[str, str]:
    """Colour and marker."""
    return COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]


def plain(text: str) -> str:
    """A user's text, so that matplotlib neither typesets it nor hides it from a legend."""
    text = text.replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def new_figure(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7.0, 4.6), dpi=130, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(plain(title), fontsize=11)
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.grid(color="#dddddd", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def save_figure(figure: Figure, path: Path) -> None:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing")
            figure.savefig(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the plot cannot be saved: {error}") from None
