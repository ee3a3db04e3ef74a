"""Writes the file of one row of sections/reading.ts, as h5py or PyTables does by default."""
import sys

import h5py
import numpy as np
from measure import read_input

row, source, file = sys.argv[1:]
value = read_input(source)

if row.startswith("read-blosc"):
    import tables

    filters = tables.Filters(5, "blosc:zstd" if row.endswith("zstd") else "blosc:lz4", shuffle=True)
    with tables.open_file(file, "w") as h5:
        h5.create_carray("/", "x", obj=value["x"], filters=filters)
    sys.exit()

with h5py.File(file, "w") as h5:
    if row == "groups":
        for name, part in value.items():
            group = h5.create_group(name)
            group["x"] = part["x"]
            group.attrs.update(part["attrs"])
    elif row == "strings":
        h5.create_dataset("x", data=value["x"], dtype=h5py.string_dtype())
    elif row == "field":
        events = np.zeros(len(value["t"]), [("id", "i4"), ("t", "f8"), ("x", "f4"), ("y", "f4"), ("flag", "u1")])
        events["id"], events["t"] = np.arange(len(events)), value["t"]
        h5["events"] = events
    elif row == "read-gzip":
        h5.create_dataset("x", data=value["x"], compression="gzip", shuffle=True)
    else:
        h5["x"] = value["x"]
