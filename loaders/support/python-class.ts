import type { PythonType, Tag } from '../../src/core/format/python-types.ts';
import { addToOrigin, getOrigin } from '../../src/values/origin.ts';

// The classes that are known to take any elements, so that a changed value can keep them.
const CARRIED_CLASSES: readonly (readonly [baseType: RegExp, className: RegExp])[] = [
  [/^np_matrix$/, /^numpy\.matrix$/],
  [/^(csr|csc|bsr)_matrix$/, /^scipy\.sparse\.(_\w+\.)?(csr|csc|bsr)_array$/],
  [/^astropy_time$/, /^astropy\.time\.(core\.)?Time$/],
  [/^astropy_skycoord$/, /^astropy\.coordinates\.(sky_coordinate\.)?SkyCoord$/],
  [/^astropy_quantity$/, /^astropy\.coordinates\.distances\.Distance$/],
  [/^astropy_quantity$/, /^astropy\.units\.function\.logarithmic\.(Magnitude|Dex|Decibel)$/],
  [/^astropy_constant$/, /^astropy\.constants\.\w+\.((EM)?CODATA\d{4}|IAU\d{4}|EMConstant)$/],
];

const USUAL_CLASSES = new Map([
  ['np_matrix', 'numpy.matrix'],
  ['astropy_time', 'astropy.time.Time'],
  ['astropy_skycoord', 'astropy.coordinates.SkyCoord'],
]);

/** Notes a Python class that has no class of its own here, so that Python can get it back. */
export function notePythonClass(value: object, { baseType = '', className = '' }: Tag): void {
  if (baseType === 'ndarray') return;
  const isCarried = CARRIED_CLASSES.some(([a, b]) => a.test(baseType) && b.test(className));
  const carried = isCarried ? className : USUAL_CLASSES.get(baseType);
  if (carried) addToOrigin(value, { carriedClass: { baseType, className: carried } });
}

/** The class that a value was loaded from, where that is not the usual one for its JS class. */
export function pythonClassOf(value: object): PythonType | undefined {
  return getOrigin(value)?.carriedClass;
}
