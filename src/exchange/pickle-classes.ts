// What a pickle says of a member, and its JavaScript value does not.
import { Call, type Py, type PyObject, textOf } from '../pickle/graph.ts';
import { kindOfCall } from '../pickle/known/rebuilder.ts';
import { zoneNameOf } from '../pickle/known/zones.ts';
import { DATE, NAIVE_DATETIME } from '../values/member-forms.ts';
import { RecoveredDataset, RecoveredGroup } from '../values/recovered.ts';
import { Classed, FROZENSET, floatOf, TIME, ZONED_DATETIME } from './python-values.ts';

/** The classes that some format writes again. */
const WRITABLE = new Map([
  ['builtins.frozenset', FROZENSET],
  ['datetime.date', DATE],
  ['datetime.time', TIME],
]);
/** Others that load as a value of a more usual class. */
const DISGUISED =
  /^(builtins\.(bytearray|range)|datetime\.timedelta|(collections|decimal|pathlib|uuid)\.\w+)$/;
const NUMPY_KINDS = new Map(Object.entries({ i: 'int', u: 'uint', f: 'float', c: 'complex' }));

function datetimeClass(zone: Py = null): string | undefined {
  if (zone === null) return NAIVE_DATETIME;
  return zoneNameOf(zone) === 'UTC' ? undefined : ZONED_DATETIME;
}

function scalarClass(dtype: Py): string {
  const code = (dtype instanceof Call && textOf(dtype.items[0])) || '';
  const kind = NUMPY_KINDS.get(code[0]);
  if (kind) return `NumPy scalar of ${kind}${8 * Number(code.slice(1))}`;
  return code === 'b1' ? 'NumPy scalar of bool' : 'NumPy scalar';
}

function classOf(py: PyObject): string | undefined {
  if (py.kind === 'frozenset') return FROZENSET;
  // A recovered value keeps its class.
  if (py.value instanceof RecoveredDataset || py.value instanceof RecoveredGroup) return undefined;
  const kind = kindOfCall(py);
  if (kind === 'numpy.scalar') return scalarClass(py.items[0]);
  if (kind === 'datetime.datetime') return datetimeClass(py.items[1]);
  if (/^pandas\.(_unpickle_timestamp|Timestamp)$/.test(kind)) return datetimeClass(py.items[2]);
  if (/^pandas\.(_timedelta_unpickle|Timedelta)$/.test(kind)) return 'pandas.Timedelta';
  return WRITABLE.get(kind) ?? (DISGUISED.test(kind) ? kind : undefined);
}

/** The value of a part as readers hand it to a container: see `unwrap`. */
export function wrapped(py: PyObject): unknown {
  const name = classOf(py);
  const isFloat = py.kind === 'float' || name?.startsWith('NumPy scalar of float');
  const value = isFloat ? floatOf(py.value as number) : py.value;
  return name ? new Classed(value, name, '') : value;
}
