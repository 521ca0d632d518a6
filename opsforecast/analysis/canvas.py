"""A matplotlib figure in the bulletin's colours, as SVG to be set inside a page.

Titles are left to the page, so no text of the user's is ever drawn here.
"""

import io
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from importlib.resources import files
from typing import Any, ParamSpec

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

P = ParamSpec("P")


def _bulletin_colours() -> dict[str, str]:
    """By their dotted names, as the style sheet asks for them."""
    path = files("opsforecast.templates") / "bulletin" / "colours.toml"
    table = pd.json_normalize(tomllib.loads(path.read_text(encoding="utf-8")))
    return {str(name): colour for name, colour in table.iloc[0].items()}


COLOURS = _bulletin_colours()
INK, MUTED, BLUE = COLOURS["text"], COLOURS["muted"], COLOURS["accent"]
BAND, INNER, OUTER = COLOURS["chart.usual"], COLOURS["chart.inner"], COLOURS["chart.outer"]
AMBER, RED = COLOURS["caution.fill"], "#c0392b"

_WIDTHS = {False: 4.9, True: 10.2}
# In inches.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.58, 0.2, 0.45, 0.28
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "opsforecast",
    "font.size": 9,
    "text.color": MUTED,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": COLOURS["chart.normal"],
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.015,
    "axes.formatter.useoffset": False,
    "grid.color": COLOURS["rule"],
    "grid.linewidth": 0.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.major.size": 0,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "patch.linewidth": 0,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
}
# The page sets the font, and names of groups would repeat from chart to chart.
_UNWANTED = re.compile(r'<style.*?</style>|(?<=<g) id="[^"]*"|font-family: [^;"]*;?', re.DOTALL)
_LONG_DECIMALS = re.compile(r'(?<=\d\.\d\d)\d{3,4}(?=[ "\n])')


def axes(*, wide: bool = False, height: float = 2.2, rows: int = 1) -> list[Axes]:
    width = _WIDTHS[wide]
    figure = Figure(figsize=(width, height))
    margins = _LEFT / width, _BOTTOM / height, 1 - _RIGHT / width, 1 - _TOP / height
    figure.subplots_adjust(*margins, hspace=0.35)
    return list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])


@dataclass(frozen=True)
class Drawing:
    """A chart whose labels are still in English."""

    plot: Axes

    def svg(self, say: Callable[[str], str]) -> str:
        """With the labels as `say` gives them."""
        text, figure = io.StringIO(), self.plot.get_figure(root=True)
        assert figure is not None
        with matplotlib.style.context(["default", _STYLE]):
            for plot in figure.axes:
                _relabel(plot, say)
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(text, format="svg", metadata=blank, transparent=True)
        whole = text.getvalue()
        return _LONG_DECIMALS.sub("", _UNWANTED.sub("", whole[whole.index("<svg") :]))


def drawn(draw: Callable[P, Axes]) -> Callable[P, Drawing]:
    """Give a function that draws on axes the report's style."""

    @wraps(draw)
    def styled(*args: P.args, **kwargs: P.kwargs) -> Drawing:
        with matplotlib.style.context(["default", _STYLE]):
            return Drawing(draw(*args, **kwargs))

    return styled


def _relabel(plot: Axes, say: Callable[[str], str]) -> None:
    plot.set_xlabel(say(plot.get_xlabel()))
    plot.set_ylabel(say(plot.get_ylabel()))
    if title := plot.get_title("left"):
        plot.set_title(say(title), loc="left", fontsize=9, pad=3)
    if isinstance(plot.xaxis.get_major_locator(), FixedLocator):
        ticks = plot.get_xticks()
        labels = plot.xaxis.get_major_formatter().format_ticks(list(ticks))
        plot.xaxis.set_ticklabels([say(label) for label in labels])
    marks, names = plot.get_legend_handles_labels()
    if names:
        labels = [say(name) for name in names]
        plot.legend(marks, labels, ncols=len(names), loc="lower left", bbox_to_anchor=(0, 1))
