"""Charts as inline SVG, in one style."""

import io
import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike, NDArray

from dutypoint.reports.page import Html

INK, GREY, RED, POR_SHADE, AOR_SHADE = "#1d2733", "#7d8894", "#b3261e", "#bfe3cb", "#f9ecc4"
COLOURS = (
    "#1f5f8b", "#d1701c", "#2b8a5b", "#8b4fa3", "#3aa6c9", "#b5485d",
    "#7a6a2b", "#54606c", "#d98cb3", "#8fae2f", "#5b5fd6", "#7a3b1d",
)  # fmt: skip
_MOST_POINTS = 1400

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a $ in a currency or a name stays a $
        "svg.fonttype": "none",
        "svg.hashsalt": "dutypoint",
        "font.size": 9,
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
        "text.color": INK,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.edgecolor": GREY,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "axes.formatter.useoffset": False,
        "grid.color": "#e6eaee",
        "lines.linewidth": 1.4,
        "legend.frameon": False,
        "legend.fontsize": 8,
    }
)


class Panel(NamedTuple):
    """One strip of a time plot, in the units that its label names."""

    label: str
    lines: Mapping[str, ArrayLike]
    limits: Mapping[str, float] = {}


def new_chart(rows: int = 1, height: float = 3.8, ratios: Sequence[float] | None = None) -> list[Axes]:
    """Strips that share the x axis, a page wide. Pass them to `figure` when drawn."""
    sheet = Figure(figsize=(9, height), layout="constrained")
    return list(sheet.subplots(rows, 1, sharex=True, squeeze=False, height_ratios=ratios)[:, 0])


def legend(axes: Axes) -> None:
    """Beside the plot, where it hides nothing."""
    if count := len(axes.get_legend_handles_labels()[1]):
        axes.legend(loc="upper left", bbox_to_anchor=(1.005, 1), borderaxespad=0, ncols=1 + count // 9)


def named(name: str) -> str:
    """A user's name as a label: matplotlib leaves out of a legend any that starts with an underscore."""
    return f"\u200b{name}" if name.startswith("_") else name


def figure(chart: Sequence[Axes] | Figure, caption: str) -> Html:
    sheet = chart if isinstance(chart, Figure) else chart[0].get_figure()
    assert isinstance(sheet, Figure)
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
        sheet.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue().partition("<svg ")[2]
    caption = escape(caption)
    return Html(
        f'<figure><svg role="img" aria-label="{caption}" {svg}<figcaption>{caption}</figcaption></figure>\n'
    )


def time_plot(seconds: ArrayLike, panels: Sequence[Panel], caption: str) -> Html:
    """NaN leaves a gap. A long record is thinned in a way that keeps its peaks."""
    times = np.asarray(seconds, dtype=float)
    span = float(np.ptp(times)) if times.size else 0.0
    unit, size = ("days", 86400) if span > 2 * 86400 else ("hours", 3600) if span > 7200 else ("minutes", 60)
    chart = new_chart(len(panels), 0.5 + 1.6 * len(panels))
    for axes, panel in zip(chart, panels, strict=True):
        for name, values in panel.lines.items():
            line = np.asarray(values, dtype=float)
            kept = _extremes(line)
            axes.plot(times[kept] / size, line[kept], label=named(name), linewidth=0.9)
        for i, (name, value) in enumerate(panel.limits.items()):
            axes.axhline(
                value, color=INK, linestyle=("--", ":", "-.")[i % 3], linewidth=0.8, label=named(name)
            )
        axes.set_ylabel(panel.label)
        axes.margins(x=0)
        legend(axes)
    chart[-1].set_xlabel(f"Time, {unit}")
    return figure(chart, caption)


def _extremes(line: NDArray[np.float64]) -> NDArray[np.intp]:
    if line.size <= _MOST_POINTS:
        return np.arange(line.size)
    width = -(-2 * line.size // _MOST_POINTS)
    blocks = np.pad(line, (0, -line.size % width), constant_values=np.nan).reshape(-1, width)
    starts = width * np.arange(len(blocks))
    lows = np.nan_to_num(blocks, nan=np.inf).argmin(axis=1)
    highs = np.nan_to_num(blocks, nan=-np.inf).argmax(axis=1)
    return np.unique(np.concatenate([starts + lows, starts + highs]))
