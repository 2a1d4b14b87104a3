"""Draw how far a formula lies from its source."""

from typing import Any

import numpy as np

from selfsim._numbers.decimals import Array
from selfsim._output.picture import axes_for, label_of, save


def draw_deviation(
    x: Array,
    deviations: Array,
    errors: Array | None,
    tolerance: float,
    variable: str,
    axes: Any,
    file: Any,
) -> Any:
    """All three are relative."""
    axes = axes_for(axes, file)
    if errors is not None:
        axes.fill_between(
            x, -errors, errors, color="C0", alpha=0.2, linewidth=0, label="error of the source"
        )
    axes.axhline(0, color="0.6", linewidth=0.6)
    axes.axhline(tolerance, color="0.3", linestyle="--", linewidth=1, label="tolerance")
    axes.axhline(-tolerance, color="0.3", linestyle="--", linewidth=1)
    axes.plot(x, deviations, color="C1", linewidth=2, label="short formula")
    if x[0] > 0 and x[-1] > 30 * np.median(x):
        axes.set_xscale("log")
    height = 1.7 * max(tolerance, abs(deviations).max())
    axes.set_ylim(-height, height)
    axes.set_xlabel(label_of(variable), parse_math=False)
    axes.set_ylabel("relative deviation")
    axes.legend(fontsize="small")
    save(axes.figure, file)
    return axes
