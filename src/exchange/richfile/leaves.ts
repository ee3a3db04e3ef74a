// The files in a richfile. Programs register their own types, so the ending tells the most.
import type { Job } from '../../common/job.ts';
import { bytesSource } from '../../storage/bytes.ts';
import { NDArray } from '../../values/ndarray.ts';
import { toBinary } from '../../values/plain.ts';
import { SparseMatrix } from '../../values/sparse-matrix.ts';
import { Table } from '../../values/table.ts';
import { readZip } from '../archive/zip-read.ts';
import { readCsv } from '../csv/read.ts';
import { type InFile, readBytes } from '../files.ts';
import { readJson } from '../json/plain.ts';
import { readNpz } from '../numpy/arrays.ts';
import { readNpy } from '../numpy/read.ts';
import { readPickle } from '../pickle.ts';
import { Classed, dateOf, floatOf, numpyScalarOf, warnOfUnknown } from '../python-values.ts';

/** Types whose value is what their file holds. */
const AS_STORED = /^(int|str|bool|None|json_dict|json_list|numpy_array|pandas_csv)$/;
/** The same, for types that an export cannot tell from their value. */
const CLASSES = new Map([
  ['torch_tensor', 'torch.Tensor'],
  ['pickle_obj', 'pickled value'],
]);

async function contentOf(file: InFile, job: Job): Promise<unknown> {
  const { name } = file;
  if (name.endsWith('.json')) return readJson(file, job);
  if (name.endsWith('.npy')) return readNpy(file, job);
  if (name.endsWith('.csv'))
    return readCsv(file, { delimiter: ',', decimal: '.', headerLine: 1 }, job);
  if (/[._]pkl$/.test(name)) return readPickle(file, job);
  const bytes = await readBytes(file, job);
  return name.endsWith('.npz')
    ? readNpz(await readZip(bytesSource(bytes, name), name, job), job)
    : toBinary(bytes);
}

/** What `scipy.sparse.save_npz` wrote, unless it is in a format that SparseMatrix lacks. */
function sparseOf({
  format,
  shape,
  data,
  indices,
  indptr,
}: Record<string, NDArray | undefined>): SparseMatrix | undefined {
  const name = format?.data[0];
  if (
    (name !== 'csr' && name !== 'csc' && name !== 'bsr') ||
    !shape ||
    !data ||
    !indices ||
    !indptr
  )
    return undefined;
  return new SparseMatrix({
    format: name,
    shape: Array.from(shape.data as BigInt64Array, Number) as [number, number],
    data,
    indices,
    indptr,
  });
}

/** pandas writes the index as the first column. */
function withIndex(table: Table): Table {
  const [first, ...names] = table.columnNames;
  const options = { index: table.columns[first], indexName: first || undefined };
  return new Table(
    names.map((name) => [name, table.columns[name]] as const),
    options,
  );
}

export async function readLeaf(
  file: InFile,
  type: string,
  path: string,
  job: Job,
): Promise<unknown> {
  const content = await contentOf(file, job);
  if (AS_STORED.test(type)) return content;
  const name = CLASSES.get(type);
  if (name) return new Classed(content, name, path);
  let value: unknown;
  if (type === 'float') value = typeof content === 'number' ? floatOf(content) : content;
  else if (type === 'numpy_scalar' && content instanceof NDArray)
    value = numpyScalarOf(content, path);
  else if (type === 'datetime') value = dateOf(content, path, job);
  else if (type === 'scipy_sparse_array') value = sparseOf(Object(content));
  else if (type === 'pandas_dataframe' && content instanceof Table) value = withIndex(content);
  if (value === undefined) warnOfUnknown(type, path, job);
  return value ?? content;
}
