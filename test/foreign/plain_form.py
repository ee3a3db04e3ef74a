"""Python's values as JSON, in the form that plain-form.ts gives to ours."""
import math

import h5py
import numpy as np


def text(data):
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def plain_form(value, file=None):
    if value is None or isinstance(value, h5py.Empty):
        return None
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, str):
        return text(value.encode("utf-8", "surrogateescape"))
    if isinstance(value, bytes):
        return text(value)
    if isinstance(value, (int, np.integer)):
        return int(value) if abs(int(value)) < 2**53 else {"integer": str(value)}
    if isinstance(value, (float, np.floating)):
        value = float(value)
        if math.isfinite(value):
            return {"float": "-0"} if repr(value) == "-0.0" else value
        return {"float": "NaN" if value != value else "Infinity" if value > 0 else "-Infinity"}
    if isinstance(value, (complex, np.complexfloating)):
        return {"re": plain_form(value.real), "im": plain_form(value.imag)}
    if isinstance(value, h5py.Reference):
        return {"reference": file[value].name} if value else None
    if isinstance(value, np.void) and value.dtype.names:
        return {name: plain_form(value[name], file) for name in value.dtype.names}
    if isinstance(value, np.datetime64):
        return None if np.isnat(value) else {"time": int(value.astype("M8[ms]").astype("i8"))}
    if isinstance(value, np.void):
        return {"bytes": value.tobytes().hex()}
    if isinstance(value, np.ndarray):
        def nest(part, rank):
            return [nest(row, rank - 1) for row in part] if rank else plain_form(part, file)

        dtype = value.dtype.name if value.dtype.kind in "biufc" else "other"
        items = nest(value if value.ndim else value[()], value.ndim)
        return {"dtype": dtype, "shape": list(value.shape), "items": items}
    if isinstance(value, dict):
        return {key: plain_form(part, file) for key, part in value.items()}
    return [plain_form(part, file) for part in value]
