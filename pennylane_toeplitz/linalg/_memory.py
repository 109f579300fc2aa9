"""Refusing an array that cannot fit, before the kernel ends the process for it.

The limits of a container and of the process are read here, because psutil reports neither.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

# For each version of cgroups: its controller, then the names of the limit, the usage, and the
# part of the usage that is only cache.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text().splitlines()
    except OSError:
        return []


def _number(path: Path, key: str = "") -> int | None:
    """The first number in a file, or in its line that starts with ``key``."""
    for line in _lines(path):
        words = line.removeprefix(key).split()
        if line.startswith(key) and words and words[0].isdigit():
            return int(words[0]) * (1024 if words[-1] == "kB" else 1)
    return None


def _machine(root: Path) -> int:
    free = _number(root / "proc/meminfo", "MemAvailable:")
    return psutil.virtual_memory().available if free is None else free


def _process(root: Path) -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        for kind, key in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                yield limit - (_number(root / "proc/self/status", key) or 0)


def _container(root: Path) -> Iterator[int]:
    for line in _lines(root / "proc/self/cgroup"):
        _, controller, group = line.split(":", 2)
        if controller not in _CGROUP_FILES:
            continue
        limit_file, usage_file, cache_key = _CGROUP_FILES[controller]
        own = Path(group.lstrip("/"))
        for ancestor in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / controller / ancestor
            limit = _number(folder / limit_file)
            if limit is not None:
                usage = _number(folder / usage_file) or 0
                yield limit - usage + (_number(folder / "memory.stat", cache_key) or 0)


def available_bytes(root: Path = Path("/")) -> int:
    """The least of what the machine, the process's limits and its container leave free."""
    return max(0, min([_machine(root), *_process(root), *_container(root)]))


def _readable(size: int) -> str:
    if size >= 2**60:
        return f"about 2**{round(math.log2(size))} bytes"
    unit = min(max(size.bit_length() - 1, 0) // 10, 5)
    return f"{size / 1024**unit:.4g} {('B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB')[unit]}"


def require_memory(size: int, what: str, remedy: str) -> None:
    """Raise ``ValueError`` unless ``size`` bytes are free."""
    if size <= 2**20:  # asking the system would take longer than the work
        return
    free = available_bytes()
    if size > free:
        raise ValueError(
            f"{what} needs {_readable(size)} of memory, and {_readable(free)} is free. {remedy}"
        )
