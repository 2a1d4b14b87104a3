"""The pictures of a scan: a band over one parameter, and a map over two."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from selfsim._numbers.decimals import Array
from selfsim._output.picture import axes_for, label_of, save


def _range_of(values: Array, reliable: Array) -> tuple[float, float] | None:
    """A wild entry must not set it."""
    shown = values[reliable] if reliable.sum() > 1 else values[np.isfinite(values)]
    return (shown.min(), shown.max()) if shown.size and shown.min() < shown.max() else None


def draw_band(
    along: Mapping[str, Array], values: Array, errors: tuple[Array, Array], reliable: Array,
    axes: Any, file: Any,
) -> Any:  # fmt: skip
    """`errors` are those of the whole and of the imaginary part."""
    axes, ((name, x),) = axes_for(axes, file), along.items()
    order, labels = np.argsort(x), ("real part", "imaginary part")
    parts = [values.real, values.imag] if np.iscomplexobj(values) else [values]
    for part, error, label in zip(
        parts, errors, labels if len(parts) > 1 else ["value"], strict=False
    ):
        (line,) = axes.plot(x[order], part[order], label=label)
        edges = (part - error)[order], (part + error)[order]
        axes.fill_between(x[order], *edges, color=line.get_color(), alpha=0.2, linewidth=0)
    if not reliable.all():
        axes.plot(x[~reliable], parts[0][~reliable], "x", color="C3", label="unreliable")
        if ends := _range_of(np.concatenate(parts), np.tile(reliable, len(parts))):
            axes.set_ylim(np.array(ends) + np.array([-0.4, 0.4]) * (ends[1] - ends[0]))
    axes.set_xlabel(label_of(name), parse_math=False)
    axes.set_ylabel("f")
    axes.legend(fontsize="small")
    save(axes.figure, file)
    return axes


def draw_map(
    over: Mapping[str, Array], values: Array, reliable: Array, axes: Any, file: Any
) -> Any:
    axes, ((first, x), (second, y)) = axes_for(axes, file), over.items()
    grid = np.ix_(np.argsort(x), np.argsort(y))
    low, high = _range_of(values.real, reliable) or (None, None)
    mesh = axes.pcolormesh(np.sort(x), np.sort(y), values.real[grid].T, vmin=low, vmax=high)
    axes.figure.colorbar(mesh, ax=axes, label="Re f" if np.iscomplexobj(values) else "f")
    if not reliable.all():
        rows, columns = np.nonzero(~reliable)
        size = min(6, 200 / max(values.shape))
        axes.plot(x[rows], y[columns], "x", color="C3", markersize=size, label="unreliable")
        axes.legend(fontsize="small", loc="upper right")
    axes.set_xlabel(label_of(first), parse_math=False)
    axes.set_ylabel(label_of(second), parse_math=False)
    save(axes.figure, file)
    return axes
