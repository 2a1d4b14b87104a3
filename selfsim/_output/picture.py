"""Draw curves with matplotlib, on axes that follow the curves that matter."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from selfsim._base import InputError, excerpt
from selfsim._numbers.decimals import Array
from selfsim._numbers.symbols import GREEK
from selfsim._series.arguments import Scalar

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = object  # matplotlib is optional, and slow to import

Path: TypeAlias = str | os.PathLike[str]
Reference: TypeAlias = Callable[[float], Scalar] | Sequence[ArrayLike]
FORMATS = (".png", ".svg", ".pdf")


@dataclass
class Picture:
    """`main` and the points set the vertical range; the other curves may leave it."""

    x: Array
    variable: str
    main: tuple[str, Array]
    logarithmic: bool = False
    orders: dict[str, Array] = field(default_factory=dict)
    series: Array | None = None
    limit: tuple[str, Array] | None = None
    errors: Array | None = None  # of the main curve
    estimates: tuple[Array, Array, Array] | None = None
    reference: tuple[Array, Array] | None = None


def label_of(name: str) -> str:
    """With Greek letters for their names. A label stays text, and is never read as mathematics."""
    return re.sub("[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), name)


def check_file(file: Any) -> None:
    if not isinstance(file, str | os.PathLike) or os.path.splitext(file)[1].lower() not in FORMATS:
        raise InputError(
            f"a picture's name must end in {', '.join(FORMATS)}, unlike {excerpt(file)}"
        )


def new_figure(for_file: bool, **options: Any) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("pictures need matplotlib: pip install matplotlib") from None
    if for_file:
        return Figure(layout="constrained", **options)
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained", **options)


def _vertical_range(picture: Picture) -> tuple[float, float, bool]:
    """The ends, and whether the scale is logarithmic. A pole does not stretch them."""
    values = picture.main[1][abs(picture.main[1]) < 1e150]
    if not values.size:
        return -1.0, 1.0, False
    low, high = np.quantile(values, [0.05, 0.95])
    points = [data[1] for data in (picture.estimates, picture.reference) if data is not None]
    points = [part[np.isfinite(part)] for part in points]
    every = np.concatenate([values, *points])
    if picture.logarithmic and every.min() > 0 and high > 30 * low:
        return every.min() / 2, every.max() * 2, True
    near = values[(values >= low - 3 * (high - low)) & (values <= high + 3 * (high - low))]
    low, high = (extreme(np.concatenate([near, *points])) for extreme in (np.min, np.max))
    margin = 0.25 * (high - low) if high - low > 1e-9 * abs(high) else 0.1 * (abs(high) or 1)
    return low - margin, high + margin, False


def axes_for(axes: Any, file: Any) -> Any:
    """The user's axes, or new ones."""
    if file is not None:
        check_file(file)
    return new_figure(file is not None).add_subplot() if axes is None else axes


def draw(picture: Picture, axes: Any, file: Any) -> Any:
    """Draw on the axes, or on new ones, and save the figure if a file is named."""
    axes = axes_for(axes, file)
    x, (low, high, logarithmic) = picture.x, _vertical_range(picture)
    span = high - low

    def curve(values: Array, label: str, **style: Any) -> None:
        shown = np.where((values > low - 20 * span) & (values < high + 20 * span), values, np.nan)
        shown[1:][abs(np.diff(shown)) > span] = np.nan  # no line across a pole
        axes.plot(x, shown, label=label, **style)

    if picture.errors is not None:
        edges = picture.main[1] + np.array([-picture.errors, picture.errors])
        lower, upper = edges.clip(low if logarithmic else low - span, high + span)
        axes.fill_between(x, lower, upper, color="C0", alpha=0.2, linewidth=0, label="error")
    if picture.series is not None:
        curve(picture.series, "truncated series", color="0.45", linestyle=":")
    for number, (label, values) in enumerate(picture.orders.items()):
        curve(values, label, color=f"C{(1, 2, 4, 5, 6, 8, 9)[number % 7]}", linewidth=1)
    curve(picture.main[1], picture.main[0], color="C0", linewidth=2.2)
    if picture.limit is not None:
        curve(picture.limit[1], picture.limit[0], color="C3", linestyle="--")
    if picture.estimates is not None:
        axes.errorbar(*picture.estimates, fmt="o", color="C0", capsize=3, label="estimate")
    if picture.reference is not None:
        size = 6 if len(picture.reference[0]) < 40 else 2
        axes.plot(*picture.reference, "x", color="black", markersize=size, label="reference")
    axes.set_xscale("log" if picture.logarithmic else "linear")
    axes.set_yscale("log" if logarithmic else "linear")
    axes.set_ylim(low, high)
    axes.set_xlabel(label_of(picture.variable), parse_math=False)
    axes.set_ylabel(f"f({label_of(picture.variable)})", parse_math=False)
    axes.legend(fontsize="small")
    save(axes.figure, file)
    return axes


def save(figure: Any, file: Any) -> None:
    if file is not None:
        try:
            figure.savefig(file, dpi=120)
        except OSError as error:
            raise InputError(f"cannot write {excerpt(file, 200)}: {error.strerror}") from None
