import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { isExactly } from '../src/values/plain.ts';
import { SparseMatrix, type SparseParts } from '../src/values/sparse-matrix.ts';
import { fromFile, PartsContainer } from './support/parts.ts';
import { notePythonClass, pythonClassOf } from './support/python-class.ts';

class SparseContainer extends PartsContainer<SparseMatrix> {
  convert(): SparseMatrix {
    const { tag } = this.group;
    let shape = this.part('shape');
    if (Array.isArray(shape) && shape.length === 1) {
      this.context.warn('INEXACT', 'A one-dimensional sparse array was loaded as one row.');
      shape = [1, shape[0]];
    }
    const [data, indices, indptr] = ['data', 'indices', 'indptr'].map((name) => this.part(name));
    const parts = { format: tag.baseType?.slice(0, 3), shape, data, indices, indptr };
    const matrix = fromFile(() => new SparseMatrix(parts as SparseParts));
    notePythonClass(matrix, tag);
    return matrix;
  }
}

export const sparseMatrixLoader: Loader<SparseMatrix> = defineLoader<SparseMatrix>({
  name: 'js:SparseMatrix',
  baseTypes: ['csr_matrix', 'csc_matrix', 'bsr_matrix'],
  test: (value) => isExactly(value, SparseMatrix),
  create(matrix) {
    // Its parts may have been changed since the constructor saw them.
    const { format, shape, data, indices, indptr } = new SparseMatrix(matrix);
    const baseType = `${format}_matrix`;
    // The modules that define the classes are private, and have moved between releases.
    const className = `scipy.sparse.${pythonClassOf(matrix) ? `${format}_array` : baseType}`;
    const members = { data, indices, indptr, shape: Object.freeze([...shape]) };
    return { members, python: { baseType, className } };
  },
  container: SparseContainer,
  lazy: async (node) => (await import('./lazy/sparse.ts')).matrixItem(node),
});
