"""Sizes past which input is refused. They are far above real use; docs/formats.md lists them."""

from olatree._base import machine
from olatree.errors import OlaError

MAX_LEAVES = 100_000_000
MAX_NAME_BYTES = 2**16
MAX_COMMENT_BYTES = 2**26
MAX_TREE_BYTES = 2**31
MAX_KEYS = 1000
MAX_LIST_LENGTH = 1024  # as in the kernels' values.pxd
MAX_UNPACKED_BYTES = 2**38
MAX_SPR_ENTRIES = 20_000_000
MAX_SPR_SECONDS = 3600


def readable_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.0f} PB"


def check_memory(size: int, what: str, remedy: str) -> None:
    """Refuse, before any work, a result that is larger than the memory that we may use."""
    if size > machine.memory():
        raise OlaError(
            f"{what} would take {readable_size(min(size, 10**30))}, but this machine allows "
            f"{readable_size(machine.memory())} of memory. {remedy}"
        )
