"""Measures Python hickle on the value in a file of ours, by the rules of measure.ts."""
import json
import os
import resource
import statistics
import sys
import time

import hickle
import numpy as np

source, file, compression = sys.argv[1:]
options = {"compression": compression, "shuffle": True} if compression else {}


def native(value):
    """hickle loads a list of numbers as NumPy scalars; a user would have started with floats."""
    if isinstance(value, dict):
        return {key: native(item) for key, item in value.items()}
    if isinstance(value, list):
        return [native(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def median_time(work, prepare=lambda: None):
    times = []
    end = time.perf_counter() + 2.5
    while len(times) < 3 or (len(times) < 301 and time.perf_counter() < end):
        prepare()
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


value = native(hickle.load(source))
before = peak()
hickle.dump(value, file, **options)
loaded = hickle.load(file)
memory = peak() - before
np.testing.assert_equal(native(loaded), value)
del loaded

dump = median_time(lambda: hickle.dump(value, file, **options), lambda: os.remove(file))
load = median_time(lambda: hickle.load(file))
print(json.dumps({"dump": dump, "load": load, "size": os.path.getsize(file), "memory": memory}))
