"""Turn a text file's bytes into UTF-8."""

import codecs
import re
from itertools import islice

from assets.runtime.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
REPLACEMENT = "\ufffd".encode()
CHUNK = 2**24
SAMPLE_RUNS = 2000


def to_utf8(content: bytes, source: str, table: str, declared: str | None) -> tuple[bytes, str]:
    """The content as UTF-8, and the encoding that it had. A byte-order mark outranks the setting."""
    advice = f'Save it as UTF-8, or name its encoding in sources.{table}.encoding, such as "gb18030" or "big5".'
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), None) or declared or _detect(content)
    if encoding is None:
        raise InputError(f"{source} is not in UTF-8, UTF-16, GB18030 or Windows-1252. {advice}")
    if encoding == "utf-8":
        invalid = _first_invalid(content, encoding)
    else:
        content = _recode(content, encoding)
        invalid = content.index(REPLACEMENT) if REPLACEMENT in content else None
    if invalid is not None:
        row = content.count(b"\n", 0, invalid) + 1
        raise InputError(f"{source}, row {row}: this is not valid {encoding.upper()} text. {advice}")
    # Old programs end a file with Ctrl-Z.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\0" in content:
        raise InputError(f"{source} is not text, a workbook or Parquet, or it is damaged. Export it again.")
    return content, "Windows-1252" if encoding == "cp1252" else encoding.upper()


def _detect(content: bytes) -> str | None:
    # General detectors need more to go on than an extract's few names among many digits, and pick exotic code pages.
    start = content[:4096]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _first_invalid(content, "utf-8") is None:
        return "utf-8"
    runs = list(islice(re.finditer(rb"[\x80-\xff]+", content), SAMPLE_RUNS))
    if sum(_first_invalid(run[0], "utf-8") is None for run in runs) > len(runs) / 2:
        return "utf-8"
    # Chinese takes two high bytes a character. Western accents come singly, or in pairs within a word.
    wide = sum(len(run[0]) >= 4 or (len(run[0]) == 2 and not _in_word(content, run)) for run in runs)
    if wide >= len(runs) / 2 and _first_invalid(content, "gb18030") is None:
        return "gb18030"
    return "cp1252" if sum(len(run[0]) >= 4 for run in runs) <= len(runs) / 4 else None


def _in_word(content: bytes, run: re.Match[bytes]) -> bool:
    before, after = content[run.start() - 1 : run.start()], content[run.end() : run.end() + 1]
    return before.islower() or after.islower() or (before.isalpha() and after.isalpha())


def _first_invalid(content: bytes, encoding: str) -> int | None:
    if content.isascii():
        return None
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), CHUNK):
        try:
            decoder.decode(content[start : start + CHUNK], final=start + CHUNK >= len(content))
        except UnicodeDecodeError as error:
            return start + error.start
    return None


def _recode(content: bytes, encoding: str) -> bytes:
    """Recode a chunk at a time, since a whole file as one string may take four bytes a character."""
    chunks = (content[start : start + CHUNK] for start in range(0, len(content), CHUNK))
    try:
        return b"".join(text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))
    except UnicodeError:
        return REPLACEMENT
