"""The parts of the benchmark.

Each has ``jobs()``, a list of pairs of labels and a function that returns figures, and
``write(rows)``, which draws its tables and plots. A row with a ``"failure"`` says what went wrong.
One whose rows have no ``"kind"`` may offer ``contests(rows)``, for the table of losses.
"""

from . import dynamics, equations, fault_tolerant, noise, published, scaling, speed, targets, times
from .comparisons import COMPARISONS

SECTIONS = {each.name: each for each in COMPARISONS} | {
    "equations": equations,
    "dynamics": dynamics,
    "published": published,
    "noise": noise,
    "fault_tolerant": fault_tolerant,
    "times": times,
    "speed": speed,
    "targets": targets,
    "scaling": scaling,
}
