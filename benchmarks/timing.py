"""Timing and printing that the benchmarks share."""

import resource
import statistics
import time
import tracemalloc


def _cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds_each(*calls, rounds=7, least=0.1, clock=_cpu_seconds):
    """The median CPU time of each call, by default with child processes included.

    The calls take turns, so that a change in the machine's load touches them all alike.
    """
    for call in calls:
        call()
    samples = [[] for _ in calls]
    for _ in range(rounds):
        for call, times in zip(calls, samples, strict=True):
            count, began, wall = 0, clock(), time.perf_counter()
            while count == 0 or time.perf_counter() - wall < least:
                call()
                count += 1
            times.append((clock() - began) / count)
    return [statistics.median(times) for times in samples]


def peak_bytes(call):
    """The most memory that a call holds at once, as tracemalloc sees it."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def print_table(header, rows):
    """Print a Markdown table, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)
