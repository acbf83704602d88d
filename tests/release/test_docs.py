"""The manual is run, so that it cannot drift from the product."""

import re
import shlex
import tomllib
from contextlib import chdir
from pathlib import Path

import pytest
from typer.main import get_command

from assets.runtime.settings import Settings
from pipelines.cli import app
from tests.pipelines.harness import gridstock, published_tables, sql
from tests.release import settings_page

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language=r"\w*"):
    """Each fenced block's file name, if its opening line gives one, and its text."""
    found = re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```$", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    return [(name, text) for kind, name, text in found if re.fullmatch(language, kind)]


def commands(page):
    lines = (line.removeprefix("$ ") for _, text in blocks(page) for line in text.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("gridstock ")]


@pytest.fixture(scope="module")
def after_the_tutorial(tmp_path_factory):
    folder, page = tmp_path_factory.mktemp("tutorial"), ROOT / "docs/tutorial.md"
    for name, text in blocks(page, "csv|toml"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    with chdir(folder):
        for arguments in commands(page):
            gridstock(*arguments)
    return folder


def test_the_tutorial_gives_the_plans_it_speaks_of(after_the_tutorial):
    statuses = "SELECT strftime(plan_month, '%Y-%m'), status, count(*) FROM published.summary GROUP BY ALL ORDER BY 1"
    assert sql(after_the_tutorial / "example", statuses) == [
        ("2024-10", "optimal", 1),
        ("2024-11", "optimal", 1),
    ]
    orders = "SELECT material, kind, strftime(delivery_date, '%Y-%m') FROM recommended.orders ORDER BY ALL"
    assert sql(after_the_tutorial / "district", orders) == [
        ("cable", "call_off", "2025-02"),
        ("insulator", "call_off", "2025-02"),
        ("insulator", "transfer", "2025-01"),
        ("pole", "call_off", "2025-02"),
        ("pole", "purchase", "2025-01"),
        ("smart-meter", "call_off", "2025-03"),
        ("switchgear", "purchase", "2026-06"),
        ("transformer", "purchase", "2025-04"),
    ]
    to_sign = "SELECT material FROM recommended.contracts WHERE action = 'sign_now'"
    assert sql(after_the_tutorial / "district", to_sign) == [("pole",)]
    assert sql(after_the_tutorial / "mine", orders) == [
        ("cable", "call_off", "2025-12"),
        ("cable", "purchase", "2025-11"),
    ]


def test_the_queries_run(after_the_tutorial):
    purchases, _, traced = (
        sql(after_the_tutorial / "example", text) for _, text in blocks(ROOT / "docs/tables.md", "sql")
    )
    assert purchases
    assert [row[0] for row in traced] == ["demand.csv"]


def test_the_documented_columns_are_the_published_ones(after_the_tutorial):
    page = (ROOT / "docs/tables.md").read_text("utf-8")
    for name in published_tables(after_the_tutorial / "mine"):
        columns = [row[0] for row in sql(after_the_tutorial / "mine", f"DESCRIBE published.{name}")]
        assert f"| `{name}` | {', '.join(columns[3:])} |" in page


def test_the_python_example_runs(capsys):
    ((_, example),) = blocks(ROOT / "docs/python.md", "python")
    exec(example, {})
    assert "[ True]" in capsys.readouterr().out


@each_page
def test_commands_have_only_real_options(page):
    for name, *arguments in commands(page):
        get_command(app).commands[name].make_context(name, arguments)


@each_page
def test_settings_in_examples_are_valid(page):
    for _, text in blocks(page, "toml"):
        Settings.model_validate(tomllib.loads(text))


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_settings_page_is_true_to_the_code():
    assert settings_page.PAGE.read_text("utf-8") == settings_page.render(), settings_page.__doc__
