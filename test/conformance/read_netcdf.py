"""Prints, as JSON, what netCDF4 reads from each file: null for one that it cannot open."""
import base64
import json
import sys
import warnings

import cftime
import netCDF4
import numpy as np

warnings.simplefilter("ignore")
CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def doubles(values):
    """With NaN for what is masked."""
    return base64.b64encode(np.ma.asarray(values).astype("<f8").filled(np.nan).tobytes()).decode()


def milliseconds(variable, values):
    """Since 1970, for times in a standard calendar."""
    calendar = str(getattr(variable, "calendar", "standard")).lower()
    if " since " not in str(getattr(variable, "units", "")) or calendar not in CALENDARS:
        return None
    try:
        dates = cftime.num2date(values.compressed(), variable.units, calendar)
    except (ValueError, OverflowError):
        return None
    counts = values.astype("f8").ravel()
    epoch = cftime.datetime(1970, 1, 1, calendar=calendar)
    counts[~np.ma.getmaskarray(counts)] = [(date - epoch).total_seconds() * 1000 for date in dates]
    return doubles(counts)


def described(variable):
    found = {"dimensions": variable.dimensions, "attributes": variable.ncattrs()}
    is_ragged = isinstance(variable.datatype, netCDF4.VLType)
    if variable.dtype is str or variable.dtype == "S1" and "_Encoding" in found["attributes"]:
        return {**found, "texts": np.ravel(variable[...]).tolist()}
    if is_ragged or variable.dtype.kind not in "iuf":
        return found
    given = variable[...]
    values = np.ma.asarray(given)
    # The one value of a masked scalar has lost its dtype.
    dtype = variable.dtype if given is np.ma.masked else values.dtype
    numbers = {"shape": variable.shape, "dtype": dtype.name, "numbers": doubles(values)}
    return {**found, **numbers, "times": milliseconds(variable, values)}


def groups(group):
    variables = {name: described(variable) for name, variable in group.variables.items()}
    yield group.path, {"groups": list(group.groups), "variables": variables}
    for inner in group.groups.values():
        yield from groups(inner)


def read(path):
    try:
        file = netCDF4.Dataset(path)
    except (OSError, TypeError):  # It cannot read arrays of records inside records.
        return None
    with file:
        return dict(groups(file))


json.dump([read(path) for path in sys.argv[1:]], sys.stdout)
