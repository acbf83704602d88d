"""What Dagster's UI shows of a table."""

import polars as pl
from markdown_it import MarkdownIt

from assets.runtime.metadata import preview


def test_a_preview_shows_users_text_as_it_is():
    names = ["a|b", "![x](http://127.0.0.1/x)", "<b>*bold*</b>", "`code` \\"]
    markdown = preview(pl.DataFrame({"plan_month": names})).value
    cells = [token.children for token in MarkdownIt().enable("table").parse(markdown) if token.type == "inline"]
    assert [[(part.type, part.content) for part in cell] for cell in cells] == [
        [("text", text)] for text in ("plan_month", *names)
    ]
