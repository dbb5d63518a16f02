"""How far long work has come. The command line shows it, and otherwise nobody listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from olatree._base.threads import raise_if_abandoned

Advance: TypeAlias = Callable[[float], object]
Display: TypeAlias = Callable[[str, int | None, str], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def tracked(purpose: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Gives a function to call with each amount that is done. Ctrl-C takes effect in that call.

    Only the thread that set the display shows anything.
    """
    if (show := display.get()) is None:
        yield lambda amount: raise_if_abandoned()
        return
    with show(purpose, total, unit) as advance:
        yield advance
