"""Prints, as JSON, what h5py reads from every object of each file: read_corpus.py FILE..."""
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile

import h5py

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "foreign"))
from plain_form import plain_form

# Of a larger dataset, only the first and last rows are compared.
MAX_ELEMENTS = 2_000_000
EDGE_ROWS = 1000
# A longer table of integers is compared by a digest of each field, since JSON would be slow.
MAX_RECORDS = 10_000


def attempt(read, file):
    try:
        return {"value": plain_form(read(), file)}
    except (OSError, TypeError, ValueError, KeyError, RuntimeError) as error:
        return {"error": str(error)}


def describe(node, file):
    found = {"attrs": {name: attempt(lambda: node.attrs[name], file) for name in node.attrs}}
    if isinstance(node, h5py.Group):
        return {**found, "keys": list(node)}
    if not isinstance(node, h5py.Dataset):
        return found
    if isinstance(node.id.get_type(), h5py.h5t.TypeOpaqueID) and node.dtype.kind != "V":
        return {**found, "tagged": plain_form(node[()])}
    fields = node.dtype.names or ()
    if fields and node.ndim == 1 and len(node) > MAX_RECORDS and all(node.dtype[name].kind in "iu" for name in fields):
        rows = node[()]
        texts = {name: ",".join(map(str, rows[name].tolist())) for name in fields}
        return {**found, "digests": {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}}
    if (node.size or 0) <= MAX_ELEMENTS:
        return {**found, "data": attempt(lambda: node[()], file)}
    edges = [[0, EDGE_ROWS], [len(node) - EDGE_ROWS, len(node)]]
    return {**found, "slices": [[edge, plain_form(node[slice(*edge)])] for edge in edges]}


def objects_of(path):
    with h5py.File(path, "r") as file:
        found = {}
        # h5py 3.7 lists a File by name, and its root group in the order that the file records.
        pending = [("", file["/"], ())]
        for name, node, above in pending:
            found[name] = describe(node, node.file)
            if not isinstance(node, h5py.Group) or node in above:
                continue
            for key in node:
                try:
                    pending.append((f"{name}/{key}", node[key], (*above, node)))
                except (KeyError, RuntimeError) as error:
                    found[f"{name}/{key}"] = {"broken": str(error)}
        return found


def file_of(path):
    try:
        return {"objects": objects_of(path)}
    except OSError as error:
        if "already open for write" not in str(error):
            return {}
    # libhdf5 refuses a file that a writer has left open, until its mark is cleared.
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, os.path.join(folder, "copy.h5"))
        subprocess.run(["h5clear", "-s", copy], check=True)
        return {"objects": objects_of(copy), "isLeftOpen": True}


json.dump([file_of(path) for path in sys.argv[1:]], sys.stdout)
