"""Describe charts for `templates/charts.js`, which draws them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

Chart = dict[str, Any]
Mark = Literal["line", "dashed", "dots", "band", "bars"]


def series(name: str, colour: str, points: Iterable[Sequence[Any]], mark: Mark = "line") -> Chart:
    """A point is (x, y) or (x, y, label), and a band's is (x, low, high). One with no finite y leaves a gap.

    `colour` names a variable of `templates/page.css`.
    """
    shown = [[x, *map(_shortened, rest)] for x, *rest in points]
    return {"name": name, "colour": colour, "mark": mark, "points": shown}


def axis(
    title: str,
    *,
    labels: Sequence[str] | None = None,
    ticks: Sequence[int] | None = None,
    percent: bool = False,
    zero: bool = False,
) -> Chart:
    """With `labels`, values along the axis are positions in that list, and `ticks` are those to write, or else all."""
    return {"title": title, "labels": labels, "ticks": ticks, "percent": percent, "zero": zero}


def chart(x: Chart, y: Chart, drawn: Iterable[Chart]) -> Chart:
    return {"x": x, "y": y, "series": list(drawn)}


def _shortened(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 5) if math.isfinite(value) else None
    return value
