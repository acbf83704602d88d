import re
from pathlib import Path
from string import Formatter

from assets.report.attention import URGENCY
from assets.wording.report import WORDS

ROOT = Path(__file__).parents[3]
SOURCES = [path for path in (ROOT / "assets/report").rglob("*") if path.suffix in (".py", ".html", ".js")]


def test_every_sentence_that_the_pages_ask_for_exists():
    text = "".join(path.read_text("utf-8") for path in (*SOURCES, ROOT / "pipelines/outcome.py"))
    asked = set(re.findall(r"""\bsay\(["'](\w+)["'](?! ~)""", text)) | {f"kind_{kind}" for kind in URGENCY}
    assert len(asked) > 100 and not asked - WORDS.keys()


def test_a_sentence_has_only_blanks_that_the_pages_script_can_fill_too():
    templates = [each for words in WORDS.values() for each in ([words] if isinstance(words, str) else words)]
    blanks = [(name, spec) for each in templates for _, name, spec, _ in Formatter().parse(each) if name is not None]
    assert all(name.isidentifier() and not spec for name, spec in blanks)
