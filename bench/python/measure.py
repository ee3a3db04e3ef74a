"""Times one piece of work by the rules of measure.ts, and reads the values of input.ts."""
import json
import os
import re
import resource
import statistics
import time

import numpy as np

MIN_REPEATS, MAX_REPEATS, SLOW_CALL = 2, 301, 2000


def read_input(name):
    data = np.fromfile(f"{name}.bin", np.uint8)

    def revive(part):
        if "$array" not in part:
            return part
        return np.frombuffer(data, part["$array"], part["count"], part["start"]).reshape(part["shape"])

    with open(f"{name}.json", encoding="utf8") as text:
        return json.load(text, object_hook=revive)


def assert_same(got, expected):
    """np.testing.assert_equal takes seconds on long lists."""
    if isinstance(expected, dict):
        assert got.keys() == expected.keys(), "the keys differ"
        for key, part in expected.items():
            assert_same(got[key], part)
    elif isinstance(expected, np.ndarray):
        assert got.dtype == expected.dtype and np.array_equal(got, expected), "an array differs"
    else:
        assert (list(got) if isinstance(expected, list) else got) == expected, "a value differs"


def watch_memory():
    linux = os.path.exists("/proc/self/clear_refs")
    if linux:
        with open("/proc/self/clear_refs", "w") as refs:
            refs.write("5")

    def peak():
        if not linux:
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        with open("/proc/self/status") as status:
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read())[1])

    before = peak()
    return lambda: peak() - before


def timed(run):
    start = time.perf_counter()
    result = run()
    return 1000 * (time.perf_counter() - start), result


def measure(warm_for, run, check=lambda result: None, reset=lambda: None):
    memory = watch_memory()
    first, result = timed(run)
    measurement = {"first": first, "memory": memory()}
    check(result)
    del result
    if warm_for == 0 or first > SLOW_CALL:
        return measurement
    times = []
    end = time.perf_counter() + warm_for / 1000
    while len(times) < MIN_REPEATS or (len(times) < MAX_REPEATS and time.perf_counter() < end):
        reset()
        times.append(timed(run)[0])
    return {**measurement, "warm": statistics.median(times)}
