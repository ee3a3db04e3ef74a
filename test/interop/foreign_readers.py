"""Prints, as JSON, what each tool reads back from the files of a folder."""
import json
import os
import sys
import warnings

import anndata
import hdf5storage
import pandas as pd
import scipy.sparse

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "foreign"))
from plain_form import plain_form

warnings.simplefilter("ignore")
os.chdir(sys.argv[1])


def cell(value, missing):
    if isinstance(value, tuple):
        return plain_form(value)
    if pd.isna(value):
        return missing
    if isinstance(value, pd.Timestamp):
        return {"time": value.value // 10**6}
    return value.value / 10**6 if isinstance(value, pd.Timedelta) else plain_form(value)


def cells(column):
    dtype = getattr(column.dtype, "categories", column).dtype
    missing = {"float": "NaN"} if dtype.kind in "fm" else None
    return [cell(value, missing) for value in column]


def table(frame):
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "values")
    names = [".".join(name) if isinstance(name, tuple) else str(name) for name in frame.columns]
    index = frame.index
    return {
        "columns": [[name, cells(frame.iloc[:, at])] for at, name in enumerate(names)],
        "index": [[name, cells(index.get_level_values(at))] for at, name in enumerate(index.names)],
    }


def element(value):
    if isinstance(value, pd.DataFrame):
        return table(value)
    if scipy.sparse.issparse(value):
        return {"sparse": value.format, **plain_form(value.toarray())}
    if hasattr(value, "keys"):
        return {key: element(value[key]) for key in value.keys()}
    return plain_form(value)


with pd.HDFStore("pandas.h5", "r") as store:
    # pandas also lists the categories of a column, and the root for its child named "table".
    frames = {key: table(store[key]) for key in store.keys() if key.count("/") == 2}
cells_file = anndata.read_h5ad("cells.h5ad")
arrays = ["matrix", "cube", "number", "big", "flags", "flag", "waves", "nothing"]
json.dump(
    {
        "pandas": frames,
        "anndata": {name: element(getattr(cells_file, name)) for name in ("X", "obs", "var", "obsm", "layers", "uns")},
        "matlab": plain_form(hdf5storage.loadmat("matlab.mat", variable_names=arrays)),
    },
    sys.stdout,
)
