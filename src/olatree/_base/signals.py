"""Holds back Ctrl-C and SIGTERM during steps that must not be left half done."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """They take effect at its end. Processes that start meanwhile never hear Ctrl-C."""
    hears_signals = threading.current_thread() is threading.main_thread() and os.name == "posix"
    # A handler that Python did not install could not be put back.
    if not hears_signals or None in map(signal.getsignal, _STOPS):
        yield
        return
    heard: list[int] = []
    usual = {number: signal.signal(number, lambda own, _: heard.append(own)) for number in _STOPS}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in usual.items():
            signal.signal(number, handler)
        if heard:
            signal.raise_signal(heard[0])
