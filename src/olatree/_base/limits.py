"""Sizes past which input is refused. They are far above real use; docs/formats.md lists them."""

import os

from olatree.errors import OlaError

MAX_LEAVES = 100_000_000
MAX_NAME_BYTES = 2**16
MAX_COMMENT_BYTES = 2**26
MAX_TREE_BYTES = 2**31
MAX_UNPACKED_BYTES = 2**38


def readable_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.0f} PB"


def check_memory(size: int, what: str, remedy: str) -> None:
    """Refuse, before any work, a result that is larger than the machine's memory."""
    if not hasattr(os, "sysconf"):
        return
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if size > memory:
        raise OlaError(
            f"{what} would take {readable_size(min(size, 10**30))}, but this machine has "
            f"{readable_size(memory)} of memory. {remedy}"
        )
