"""How far long work has come. The command line shows it, and otherwise nobody listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

from olatree._base.threads import raise_if_abandoned

Advance: TypeAlias = Callable[[float], object]
Display: TypeAlias = Callable[[str, int | None, str], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def tracked(purpose: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Gives a function to call with each amount that is done, from any thread.

    Ctrl-C takes effect in that call. Work that starts within other work of its purpose adds to it.
    """
    show = display.get()
    with show(purpose, total, unit) if show else nullcontext(lambda amount: None) as shown:

        def advance(amount: float) -> None:
            raise_if_abandoned()
            shown(amount)

        yield advance
