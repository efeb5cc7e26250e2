"""One look for all plots, with one colour for each backend. Matplotlib is loaded on first use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from problems.formats.storage import replacing

# The first six are from the palette of Okabe and Ito, which stays distinct for colour-blind readers.
_BACKEND_COLOURS = {
    "cholesky": "#0072B2",
    "cholmod": "#56B4E9",
    "augmented": "#009E73",
    "qr": "#E69F00",
    "givens": "#D55E00",
    "cg": "#CC79A7",
    "condensed": "#B3B3B3",
    "dense": "#7B3294",
    "nullspace": "#8BD646",
    "auto": "#000000",
}
_OTHER_COLOUR = "#666666"
_OTHER_SERIES = ["#332288", "#882255", "#44AA99", "#8C613C", "#888888"]
_DASHES = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3))]


def colour(backend: str) -> str:
    """The colour of a backend. A variant such as "givens+pivot" shares it, and a user's own backend is grey."""
    return _BACKEND_COLOURS.get(backend.replace("+", " ").partition(" ")[0], _OTHER_COLOUR)


def plot_style() -> dict[str, Any]:
    """Settings for Matplotlib's `rcParams`. Their cycle of colours has none that belongs to a backend."""
    return {
        "figure.figsize": (6.4, 3.6),
        "figure.constrained_layout.use": True,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": f"cycler(color={[name[1:] for name in _OTHER_SERIES]})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "grid.alpha": 0.25,
        "legend.frameon": False,
        "legend.fontsize": "small",
        "lines.markersize": 4,
    }


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            'plotting needs Matplotlib: run pip install ".[plot]" in a clone of projection-ipm'
        ) from error
    return pyplot


def new_axes(count: int = 1) -> Any:
    with _pyplot().rc_context(plot_style()):
        return _pyplot().subplots(1, count, figsize=(max(6.4, 3.2 * count), 3.6))[1]


def picture_format(path: Path) -> str:
    """The format that the extension names, or PNG if there is none."""
    extension = path.suffix[1:].lower() or "png"
    if extension not in _pyplot().Figure().canvas.get_supported_filetypes():
        raise ValueError(f"{path}: a plot must end in .png, .svg or .pdf")
    return extension


def save_picture(axes: Any, path: Path) -> None:
    """If this fails, a file that was there is left whole."""
    try:
        with replacing(path) as file:
            axes.figure.savefig(file, dpi=150, format=picture_format(path))
    except RuntimeError as error:  # as for a format that needs LaTeX
        raise ValueError(f"{path} was not written: {error}") from error


def line_styles(backends: Sequence[str]) -> list[dict[str, Any]]:
    """Lines of one colour differ in their dashes."""
    colours = [colour(backend) for backend in backends]
    return [{"color": c, "linestyle": _DASHES[colours[:k].count(c) % len(_DASHES)]} for k, c in enumerate(colours)]


def performance_profile(axes: Any, costs: Mapping[str, Sequence[float]], measure: str) -> None:
    """After Dolan and Moré. `costs` has, by a label that begins with the backend, a cost or infinity for each model."""
    table = np.maximum(np.array(list(costs.values()), float), np.finfo(float).eps)
    with np.errstate(invalid="ignore"):
        ratios = table / table.min(axis=0)
    end = 1.5 * ratios[np.isfinite(ratios)].max(initial=1.5)
    for label, row, style in zip(costs, ratios, line_styles(list(costs)), strict=True):
        points = np.sort(np.r_[1.0, row[np.isfinite(row)], end])
        axes.step(points, (row <= points[:, None]).mean(axis=1), where="post", label=label, **style)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02), xlabel=f"{measure}, as a multiple of the best")
    axes.set_ylabel("share of the models solved")
    legend_beside(axes)


def grouped_bars(axes: Any, groups: Sequence[str], values: Mapping[str, Sequence[float]], measure: str) -> None:
    """A bar for each label in each group, or a cross where its value is not finite."""
    width = 0.8 / len(values)
    for k, ((label, row), style) in enumerate(zip(values.items(), line_styles(list(values)), strict=True)):
        places, heights = np.arange(len(groups)) + (k + 0.5) * width - 0.4, np.array(row, float)
        shown = np.isfinite(heights)
        hatch = ["", "//", "..", "xx", "\\\\", "--"][_DASHES.index(style["linestyle"])]
        axes.bar(places, np.where(shown, heights, np.nan), width, color=style["color"], hatch=hatch, label=label)
        axes.plot(places[~shown], [0.03] * sum(~shown), "x", c=style["color"], transform=axes.get_xaxis_transform())
    axes.set_xticks(range(len(groups)), groups, rotation=20 if len(groups) < 9 else 90, parse_math=False)
    axes.set(yscale="log", ylabel=measure, xlim=(-0.5, len(groups) - 0.5))
    legend_beside(axes)


def legend_beside(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
