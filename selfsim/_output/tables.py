"""Tables of results, for a terminal and for Jupyter."""

from collections.abc import Sequence
from html import escape


def text_table(rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> str:
    """Columns flush right, but for those in `left` and the last, which holds words."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    flush = {*left, len(widths) - 1}
    return "\n".join(
        "  ".join(
            cell.ljust(width) if n in flush else cell.rjust(width)
            for n, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def html_table(rows: Sequence[Sequence[str]], notes: Sequence[str] = ()) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"

    body = line(rows[0], "th") + "".join(line(row, "td") for row in rows[1:])
    return f"<table>{body}</table>" + "".join(f"<p>{escape(note)}</p>" for note in notes)
