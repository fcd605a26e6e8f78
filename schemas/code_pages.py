"""From the number of a code page to the name of its encoding in Python."""

import codecs
from collections.abc import Callable, Mapping
from functools import lru_cache

# The numbers of Windows for which Python has another name than cp and the number.
WINDOWS = {
    10000: "mac-roman",
    10004: "mac-arabic",
    10006: "mac-greek",
    10007: "mac-cyrillic",
    10029: "mac-latin2",
    10079: "mac-iceland",
    10081: "mac-turkish",
    65001: "utf-8",
}


def code_pages(names: Mapping[int, str]) -> Callable[[int], str | None]:
    """A function that gives the encoding of a code page, or None. `names` has the format's own numbers."""

    @lru_cache(maxsize=256)
    def encoding_of(code_page: int) -> str | None:
        try:
            return codecs.lookup(names.get(code_page, f"cp{code_page}")).name
        except LookupError:
            return None

    return encoding_of
