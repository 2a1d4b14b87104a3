"""The pictures of a singularity analysis: of a function, and of its Borel transform."""

from typing import TYPE_CHECKING, Any

import numpy as np

from selfsim._numbers.decimals import Array
from selfsim._output.picture import check_file, label_of, new_figure, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure
else:
    Figure = object


def _draw_plane(plane: Any, members: Array, marks: Array, variable: str) -> None:
    plane.plot(members.real, members.imag, ".", markersize=3, alpha=0.35, label="members")
    style = {"markersize": 11, "fillstyle": "none"}
    if marks.size > 1:
        plane.plot(marks.real[1:], marks.imag[1:], "s", color="C2", label="others", **style)
    plane.plot(marks.real[0], marks.imag[0], "o", color="C3", label="estimate", **style)
    reach = 2.2 * abs(marks[0]) or 1
    plane.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    plane.set_xlabel(f"Re {label_of(variable)}", parse_math=False)
    plane.set_ylabel(f"Im {label_of(variable)}", parse_math=False)
    plane.legend(fontsize="small", loc="upper left")


def draw_singularity(members: Array, marks: Array, rows: Array, variable: str, file: Any) -> Any:
    """Each row holds a number of terms, then the location and the exponent with their errors."""
    if file is not None:
        check_file(file)
    figure = new_figure(file is not None, figsize=(12, 3.8))
    plane, *others = figure.subplots(1, 3)
    _draw_plane(plane, members, marks, variable)
    for axes, name, column in zip(others, ("location", "exponent"), (1, 3), strict=True):
        axes.errorbar(rows[:, 0], rows[:, column], rows[:, column + 1], fmt="o", capsize=3)
        axes.axhline(rows[-1, column], color="0.6", linewidth=1)
        axes.set(xlabel="terms", ylabel=name)
        axes.xaxis.get_major_locator().set_params(integer=True)
        if wide := 2 * np.median(rows[:, column + 1]):  # one wild estimate must not set the range
            axes.set_ylim(rows[-1, column] - wide, rows[-1, column] + wide)
    save(figure, file)
    return figure


def draw_large_order(
    ratios: Array,
    law: tuple[complex, float, float],
    k: int,
    members: Array,
    marks: Array,
    file: Any,
) -> Any:
    """Each row of `ratios` holds n and a ratio. `law` is a, its error, and b."""
    if file is not None:
        check_file(file)
    figure = new_figure(file is not None, figsize=(9, 3.8))
    (axes, plane), (a, error, b) = figure.subplots(1, 2), law
    n, values = ratios.real.T
    shown = n >= min(n.max(initial=0) / 4, 3)
    axes.plot(1 / n[shown], values[shown], "o", label="the terms")
    if not a.imag:  # else the ratios swing
        inverse = np.linspace(0, 1 / n[shown].min(initial=4), 50)
        axes.plot(inverse, a.real * (1 - inverse.clip(max=0.5)) ** -b, color="C3", label="the law")
        axes.errorbar([0], [a.real], [error], fmt="s", color="C3", capsize=3)
    below = {0: "", 1: "n\\,"}.get(k, f"({k}n)!\\,")
    above = f"({k}n-{k})!\\," * (k > 1)
    axes.set(xlabel="$1/n$", ylabel=f"$-{above}c_n/({below}c_{{n-1}})$", title="Ratios")
    axes.legend(fontsize="small")
    _draw_plane(plane, members, marks, "t")
    plane.set_title("Borel plane" if k else "Singular points")
    save(figure, file)
    return figure
