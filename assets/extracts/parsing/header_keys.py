"""How a header is matched."""

import re
from functools import lru_cache

from assets.extracts.parsing.near_misses import SCALED
from assets.extracts.vocabulary import header_key


@lru_cache(maxsize=4096)
def keys_of(header: str) -> tuple[str, ...]:
    """A header's key; then its key without a note in brackets, unless that note changes what the numbers mean."""
    header = re.sub(r"(?i)(?<=cost)s", "", header[:200])
    bare = re.sub(r"[(\[（].*[)\]）]\W*$|\.\d$|^(MSEG|MKPF|MATDOC|MARD|MARC|EINE|EKKO|EKPO|EKET)[-~._]", "", header)
    return (header_key(header),) if bare == header or SCALED.search(header) else (header_key(header), header_key(bare))


def positions_of(headers: list[str], wanted: str) -> list[int]:
    """The columns that a setting names."""
    exact = [at for at, header in enumerate(headers) if header == wanted.strip()]
    return exact or [at for at, header in enumerate(headers) if header and header_key(header) == header_key(wanted)]
