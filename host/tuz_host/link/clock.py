"""The clock that readings age by. It never jumps back, and it runs on while the computer sleeps.

`monotonic` and `perf_counter` stand still in sleep on Linux and macOS, so a reading from before
the lid was shut would pass for a fresh one. On Windows, `monotonic` has steps of 16 ms.
"""

import sys
import time


def now_us() -> int:
    if sys.platform == "win32":
        now_ns = time.perf_counter_ns()
    elif sys.platform == "linux":
        now_ns = time.clock_gettime_ns(time.CLOCK_BOOTTIME)
    else:
        now_ns = time.clock_gettime_ns(time.CLOCK_MONOTONIC)  # on macOS, this one counts sleep
    return now_ns // 1000
