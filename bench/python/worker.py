"""Measures one task of task.ts with a Python tool, and prints the result as JSON."""
import json
import os
import sys

from measure import assert_same, measure, read_input

task = json.loads(sys.argv[1])
file, options = task["file"], task.get("options", {})
compression = options.get("compression")


def hickle_tool():
    import hickle

    filters = {"compression": compression, "shuffle": True} if compression else {}
    return lambda value: hickle.dump(value, file, **filters), lambda: hickle.load(file)


def pytables_tool():
    """blosc around the same codec, on every core."""
    import tables

    tables.parameters.MAX_BLOSC_THREADS = os.cpu_count()

    def save(value):
        codec = "blosclz" if compression == "blosc" else compression.split(":")[-1]
        filters = tables.Filters(options.get("level", 5), f"blosc:{codec}", shuffle=True)
        with tables.open_file(file, "w") as h5:
            h5.create_carray("/", "x", obj=value, filters=filters)

    def load():
        with tables.open_file(file) as h5:
            array = h5.root.x.read()
        return {"x": array} if task["step"] == "read" else array

    return save, load


def h5py_tool():
    import h5py

    if task["row"].startswith("read-blosc"):
        # Importing PyTables gives libhdf5 its blosc filter.
        import tables  # noqa: F401

    def load():
        with h5py.File(file) as h5:
            if task["row"] == "field":
                return {"t": h5["events"]["t"]}
            if task["row"] == "strings":
                return {"x": h5["x"].asstr()[...]}
            if task["row"] == "groups":
                return {name: {"x": group["x"][...], "attrs": dict(group.attrs)} for name, group in h5.items()}
            return {"x": h5["x"][...]}

    return None, load


save, load = {"hickle": hickle_tool, "pytables": pytables_tool, "h5py": h5py_tool}[task["tool"]]()
if task["step"] == "dump":
    value = read_input(task["input"])
    trial = {"run": lambda: save(value), "reset": lambda: os.remove(file)}
else:
    trial = {"run": load, "check": lambda loaded: assert_same(loaded, read_input(task["input"]))}
print(json.dumps(measure(float(sys.argv[2]), **trial)))
