"""The cores and the memory that this process may use. Containers and batch systems limit both."""

import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(allowed or 1, _core_quota()))


@functools.cache
def memory() -> float:
    """In bytes, or infinity if unknown."""
    sizes = [math.inf]
    if hasattr(os, "sysconf"):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for folder in _folders("memory"):
        sizes += _limits(folder, "memory.max") + _limits(folder, "memory.limit_in_bytes")
    return min(sizes)


@functools.cache
def _core_quota() -> float:
    quotas = [math.inf]
    for folder in _folders("cpu"):
        version_1 = _limits(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for numbers in (_limits(folder, "cpu.max"), version_1):
            if len(numbers) == 2:
                quotas.append(math.ceil(numbers[0] / numbers[1]))
    return min(quotas)


def _folders(controller: str) -> Iterator[Path]:
    """Our control groups of either version, and all above them, whose limits hold for us too."""
    for line in _text(_MEMBERSHIPS).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from (_CGROUPS / controllers / folder for folder in (own, *own.parents))


def _limits(folder: Path, *files: str) -> list[int]:
    """The numbers in some files. No limit is written as "max" or -1, and gives none."""
    words = (word for file in files for word in _text(folder / file).split())
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
