"""The speed benchmark's measurements as Markdown, and the check that all contestants found the same optimum."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations

from benchmarks.measuring import Job, Measurement

Results = Mapping[Job, Measurement]


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join([f"### {title}", "", *(f"| {' | '.join(line)} |" for line in lines), ""])


def seconds(measured: Measurement) -> str:
    if measured.error:
        return f"failed: {measured.error}"
    if measured.finished:
        return f"{measured.seconds:.2f} s"
    if measured.cost and measured.bound is not None and math.isfinite(measured.bound):
        return f"stopped at {measured.seconds:.0f} s, gap {1 - measured.bound / measured.cost:.3%}"
    return f"stopped at {measured.seconds:.0f} s"


def memory(measured: Measurement) -> str:
    return f"{measured.peak_bytes / 1e6:,.0f} MB"


def money(amount: float | None) -> str:
    return f"{amount:,.2f}" if amount is not None and math.isfinite(amount) else "none"


def ratio(over: Measurement, under: Measurement) -> str:
    """Of their times. One that was stopped would have taken longer, so the ratio is then a limit."""
    if over.error or under.error or not (over.finished or under.finished):
        return "unknown"
    limit = "over " if not over.finished else "under " if not under.finished else ""
    return f"{limit}{over.seconds / under.seconds:.2f}"


def in_all(measured: Sequence[Measurement]) -> Measurement:
    return Measurement(
        seconds=sum(each.seconds for each in measured),
        peak_bytes=max(each.peak_bytes for each in measured),
        finished=all(each.finished for each in measured),
        error=next((each.error for each in measured if each.error), ""),
    )


def disagreements(results: Results) -> Iterator[str]:
    """On one problem, nobody's bound may be above anybody's cost, to 0.01 plus a millionth."""
    for (job, bounded), (other, costed) in permutations(results.items(), 2):
        same_problem = job._replace(contestant="") == other._replace(contestant="")
        known = bounded.bound is not None and costed.cost is not None
        if same_problem and known and bounded.bound > costed.cost + 0.01 + 1e-6 * costed.cost:
            yield f"{job} has a bound of {money(bounded.bound)}, but {other.contestant} a cost of {money(costed.cost)}."
