"""Loads each [file, expression] of a JSON list with hickle, and prints what differs for each."""
import datetime
import json
import sys

import hickle
import numpy as np

NAMES = {
    "np": np,
    "array": np.array,
    "nan": float("nan"),
    "inf": float("inf"),
    "utc": lambda *parts: datetime.datetime(*parts, tzinfo=datetime.timezone.utc),
}


def describe(value, seen):
    """Text that differs when values, types, order or sharing do."""
    # hickle gives NumPy scalars for the items of any numeric list, also in its own files.
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, (list, dict, np.ndarray)):
        if id(value) in seen:
            return f"<shared {seen[id(value)][0]}>"
        seen[id(value)] = (len(seen), value)
    if isinstance(value, np.ndarray):
        kind = "U" if value.dtype.kind == "U" else value.dtype.str
        return f"ndarray({kind}, {value.shape}, {describe(value.tolist(), seen)})"
    if isinstance(value, dict):
        parts = [f"{describe(key, seen)}: {describe(item, seen)}" for key, item in value.items()]
    elif isinstance(value, (list, tuple)):
        parts = [describe(item, seen) for item in value]
    elif isinstance(value, set):
        parts = sorted(describe(item, seen) for item in value)
    else:
        return ascii(value)
    return f"{type(value).__name__}({', '.join(parts)})"


def difference(file, expression):
    try:
        got = describe(hickle.load(file), {})
    except Exception as error:
        return f"raises {error!a}"[:500]
    want = describe(eval(expression or "None", dict(NAMES)), {})
    return "" if got == want else f"got {got[:400]}, want {want[:400]}"


print(json.dumps([difference(*case) for case in json.load(sys.stdin)]))
