"""Split UTF-8 text into cells. Polars reads the regular lines; the few irregular ones are mended for it first."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

import polars as pl

from assets.extracts import limits
from assets.extracts.files.grid import PADDING, Body, Grid
from assets.runtime.errors import InputError

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
HEAD_BYTES = 2**21
LINES_IN_A_CELL = 200


def text_grid(content: bytes, source: str, recognised: Callable[[list[str]], int]) -> Grid:
    """`recognised` counts the headers in a row. The separator is the one that yields the most."""
    if re.search(rb"\r[^\n]", content[:HEAD_BYTES]):
        content = _plain_line_ends(content)
    lines = re.split(r"\r?\n", content[:HEAD_BYTES].decode(errors="ignore"), maxsplit=2 * limits.HEADER_ROW)
    lines = lines[: 2 * limits.HEADER_ROW]
    declared = re.match(r'"?sep=([\t -~])', lines[0], re.IGNORECASE)
    candidates = [declared[1]] if declared and declared[1] != '"' else list(SEPARATORS)
    if declared:
        lines[0] = ""
    heads = {separator: _head(lines, separator) for separator in candidates}

    def fit(separator: str) -> tuple[int, int]:
        rows = [row[: limits.COLUMNS] for row in heads[separator][: limits.HEADER_ROW]]
        best = max(rows, key=recognised, default=[])
        return recognised(best), len(best) if recognised(best) else sum(map(len, rows))

    separator = max(candidates, key=fit)
    head = heads[separator]
    return Grid(
        source,
        head,
        partial(_body, content, source, separator, lines, head),
        {"separator": SEPARATORS.get(separator, separator)},
        point_is_usual=separator == ",",
    )


def _plain_line_ends(content: bytes) -> bytes:
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _head(lines: list[str], separator: str) -> list[list[str]]:
    """A row for each line, so that an index is a line number. A cell's further lines are empty rows."""
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        fields, taken = _record(lines, len(rows), separator)
        rows += [[field.strip(PADDING) for field in fields], *[[]] * (taken - 1)]
    return rows


def _record(lines: Sequence[str] | pl.Series, at: int, separator: str, width: int = 0) -> tuple[list[str], int]:
    """The fields of the record that starts at a line, and how many lines it takes.

    SAP does not quote, so an inch mark is ordinary text there: where the rules of CSV fail, or give other than `width`
    fields, the line is split as it stands.
    """
    line = lines[at]
    plain = line.split(separator)
    if '"' not in line:
        return plain, 1
    following = (lines[index] + "\n" for index in range(at, min(at + LINES_IN_A_CELL, len(lines))))
    try:
        reader = csv.reader(following, delimiter=separator, skipinitialspace=separator != " ", strict=True)
        fields = next(reader)
        # A line that is whole as it stands is not the start of a long cell, unless this is a file that quotes.
        if reader.line_num == 1 or separator in ",;" or len(plain) != width:
            return fields, reader.line_num
    except csv.Error:
        pass
    if line.count('"') % 2 == 0:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " ")), 1
        except csv.Error:
            pass
    return plain, 1


def _body(
    content: bytes,
    source: str,
    separator: str,
    first_lines: list[str],
    head: list[list[str]],
    header: int,
    positions: Mapping[str, int],
    varied: Collection[str],
) -> Body:
    named = max(at for at, name in enumerate(head[header]) if name) + 1
    start = header + _record(first_lines, header, separator)[1]
    # Rows may differ from the header by separators at the end of the line.
    counts = Counter(len(row) for row in head[start:] if len(row) >= named and not any(row[len(head[header]) :]))
    width = counts.most_common(1)[0][0] if counts else len(head[header])
    odd = _irregular_lines(content, source, separator, start, width, len(head[header]))
    if odd["line"].str.contains("\r", literal=True).any():
        content = _plain_line_ends(content)
        odd = _irregular_lines(content, source, separator, start, width, len(head[header]))

    lines = pl.read_lines(content)["line"] if odd["line"].str.contains('"', literal=True).any() else None
    bars = [at for at, each in enumerate(first_lines[header]) if each == "|"] if separator == "|" else []
    mended: dict[int, str] = {}
    continued: set[int] = set()
    ragged: list[tuple[int, str, bool]] = []
    for at, line, last in odd.iter_rows():
        if at in continued:
            continue
        fields, taken = _record(lines, at, separator, width) if lines is not None else (line.split(separator), 1)
        # SAP's list has columns of fixed width, so a bar within a description can be told from those between columns.
        realigned = len(fields) > width and len(bars) > 1 and all(line[bar : bar + 1] == "|" for bar in bars)
        if realigned:
            fields = [line[left + 1 : right] for left, right in zip([-1, *bars], [*bars, len(line)], strict=True)]
        if realigned or '"' in line:
            mended[at] = separator.join('"' + field.replace('"', '""').replace("\n", " ") + '"' for field in fields)
            continued.update(range(at + 1, at + taken))
        if (
            lines is not None
            and taken > 1
            and all(lines[end].count(separator) + 1 == width for end in (at, at + taken - 1))
        ):
            fault_text = f"a quote joins it with the rows up to {at + taken} into one. Remove the quote if it is stray."
            ragged.append((at + 1, fault_text, False))
        unfinished = last and not content.endswith(b"\n") and bool(counts)
        if fault := _fault(fields, named, len(head[header]), width, unfinished):
            ragged.append((at + 1, *fault))
    if mended:
        content = _replace_lines(content, lines, mended | dict.fromkeys(continued, ""))
    del lines

    # Categories keep a column of few distinct values small.
    as_text = {at for name, at in positions.items() if name in varied}
    schema = {str(at): pl.String if at in as_text else pl.Categorical for at in range(max(width, named))}
    rows = (
        pl.scan_csv(
            content,
            has_header=False,
            separator=separator,
            skip_lines=start,
            schema=schema,
            missing_columns="insert",
            extra_columns="ignore",
            truncate_ragged_lines=True,
            raise_if_empty=False,
        )
        .select(**{name: pl.col(str(at)) for name, at in positions.items()})
        .collect()
        .with_columns(source_row=pl.int_range(start + 1, start + 1 + pl.len()))
    )
    if continued:
        rows = rows.filter(~(pl.col("source_row") - 1).is_in(list(continued)))
    return Body(rows, pl.DataFrame(ragged, {"source_row": pl.Int64, "fault": pl.String, "fatal": bool}, orient="row"))


def _irregular_lines(content: bytes, source: str, separator: str, start: int, width: int, headed: int) -> pl.DataFrame:
    """The lines from `start` on that are not `width` well-formed fields: index, text, and whether each is the last."""
    mark = f"\\x{ord(separator):02x}"
    field = rf'(?:"(?:[^"\r]|"")*"|[^{mark}"\r]*)'
    filled = min(width, headed)
    regular = f"^{field}(?:{mark}{field}){{{filled - 1}}}(?:{mark} *){{{width - filled}}}$"
    most = start + limits.ROWS
    # scan_lines and read_lines are marked unstable, but nothing else gives lines at this speed.
    lines = pl.scan_lines(content, row_index_name="at", n_rows=most + 1).filter(pl.col("at") >= start)
    odd = lines.filter(~pl.col("line").str.contains(regular) | (pl.col("at") == most)).collect(engine="streaming")
    if odd["at"].max() == most:
        raise InputError(f"{source} has more than {limits.ROWS:,} rows, the limit. Sum it by month when exporting.")
    last_line = content[content.rfind(b"\n") + 1 :].decode()
    return odd.with_columns(last=(pl.col("at") == pl.col("at").max()) & (pl.col("line") == last_line))


def _fault(fields: list[str], named: int, headed: int, width: int, unfinished: bool) -> tuple[str, bool] | None:
    """What is wrong with a line's number of fields, and whether that stops the load."""
    if len(fields) == width and not any(field.strip(PADDING) for field in fields[headed:]):
        return None
    counts = f"it has {len(fields)} fields, but the header has {headed}"
    if len(fields) > headed and any(field.strip(PADDING) for field in fields[named:]):
        return f"{counts}: {fields[named:][:3]} has no column. Put quotes around values that hold the separator.", True
    if unfinished and len(fields) < width:
        return f"{counts}, and the file stops there, so it looks cut short. Export it again, or finish the row.", True
    if len(fields) < named or len(fields) > max(headed, width):
        return f"{counts}. Check that each value is under its own header.", False
    return None


def _replace_lines(content: bytes, lines: pl.Series | None, replacements: dict[int, str]) -> bytes:
    lines = pl.read_lines(content)["line"] if lines is None else lines
    rebuilt = io.BytesIO()
    lines.scatter(list(replacements), list(replacements.values())).to_frame().write_csv(
        rebuilt, include_header=False, quote_style="never"
    )
    return rebuilt.getvalue()
