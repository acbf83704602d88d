"""How ERPs and databases write a date that is not set, and one that never comes."""

NO_DATE = r"(?i)^(?:[0./ -]+|[–—]|null|\\n|na|nat|false|(?:0001|1753|1900)-01-01.*|0?1[./]0?1[./](?:0001|1753|1900).*)$"
NO_END_YEAR = r"(^|[^0-9])(?:2[2-9]|[3-9][0-9])[0-9]{2}([^0-9]|(?:1231)?$)"
NO_END = r"(?i)^(?:295846[0-9]|/Date\(2534[0-9]{11}.*|infinity|never|open|unlimited|长期|永久)$"
