"""How the benchmarks take a time. The peers' scripts use it too, so it needs only Python."""

import time
from collections.abc import Callable
from typing import Any


def best(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of several runs [s], which is the one least disturbed, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer
