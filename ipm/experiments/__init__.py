"""Experiments on backends and methods: comparison of whole solves, and replay of the projections of one."""

from ipm.experiments.comparison import Comparison, Run, compare
from ipm.experiments.replay import Recording, Replay, ReplayedStep, Step, record
from ipm.plots import colour, plot_style

__all__ = [
    "Comparison",
    "Recording",
    "Replay",
    "ReplayedStep",
    "Run",
    "Step",
    "colour",
    "compare",
    "plot_style",
    "record",
]
