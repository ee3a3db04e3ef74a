/** What a node says that it is, and so which loader reads it. */
export interface Tag {
  /** The name of the loader that stored it. Files from Python have none. */
  readonly name?: string;
  /** The base type of Python's hickle, such as `dict`. */
  readonly baseType?: string;
  /** The Python class, with its module. */
  readonly className?: string;
  /** @internal The pickle of that class. */
  readonly pickle?: Uint8Array;
}

/** What Python's hickle makes of a node. */
export interface PythonType {
  /** The name of the hickle loader that reads it, such as `dict` or `ndarray`. */
  readonly baseType: string;
  /** The class, with its module: `collections.OrderedDict`. */
  readonly className: string;
  /** @internal The pickle of the class as a file had it, for writing a recovered value back. */
  readonly pickle?: Uint8Array;
}

function builtin(name: string): PythonType {
  return { baseType: name, className: `builtins.${name}` };
}

export const PY_INT: PythonType = builtin('int');
export const PY_FLOAT: PythonType = builtin('float');
export const PY_BOOL: PythonType = builtin('bool');
export const PY_COMPLEX: PythonType = builtin('complex');
export const PY_STR: PythonType = builtin('str');
export const PY_BYTES: PythonType = builtin('bytes');
export const PY_LIST: PythonType = builtin('list');
export const PY_TUPLE: PythonType = builtin('tuple');
export const PY_SET: PythonType = builtin('set');
export const PY_DICT: PythonType = builtin('dict');
export const PY_NONE: PythonType = { baseType: 'None', className: 'builtins.NoneType' };
export const PY_PICKLE: PythonType = { baseType: 'pickle', className: 'builtins.object' };
export const PY_NDARRAY: PythonType = { baseType: 'ndarray', className: 'numpy.ndarray' };
