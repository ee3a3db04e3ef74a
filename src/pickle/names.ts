import { Call, isKind, type Py, type PyObject, partOf, textOf } from './graph.ts';

// Protocols 0 to 2 use the names of Python 2, whichever Python wrote them.
const RENAMED = new Map([
  ['__builtin__', 'builtins'],
  ['exceptions', 'builtins'],
  ['copy_reg', 'copyreg'],
  ['dill.dill', 'dill._dill'],
  ['builtins.unicode', 'builtins.str'],
  ['builtins.long', 'builtins.int'],
  ['builtins.xrange', 'builtins.range'],
]);

// dill's names for the built-in types of Python 2, such as `DictType`.
const OLD_TYPE = /^(Int|Long|Float|Complex|Unicode|Tuple|List|Dict|Set|FrozenSet|Object)Type$/;
const MAX_NAME = 500;
const MAX_STEPS = 8;

function dotted(module: string | undefined, name: string | undefined): string | undefined {
  if (!module || !name || module.length + name.length > MAX_NAME) return undefined;
  const whole = `${RENAMED.get(module) ?? module}.${name}`;
  return RENAMED.get(whole) ?? whole;
}

/** The dotted name of a class or function, also of one that a call looks up or dill defines. */
export function nameOf(py: Py | undefined, steps = 0): string | undefined {
  if (!isKind(py, 'global', 'call') || steps > MAX_STEPS) return undefined;
  py.name ??= findName(py, steps) ?? '';
  return py.name || undefined;
}

function findName(py: PyObject, steps: number): string | undefined {
  const [first, second, third, fourth] = py.items;
  if (!(py instanceof Call)) return dotted(textOf(first), textOf(second));
  switch (nameOf(py.callee, steps + 1)) {
    case 'builtins.type':
      return first === null ? 'builtins.NoneType' : undefined;
    case 'builtins.getattr':
      return dotted(nameOf(first, steps + 1), textOf(second));
    case 'dill._dill._load_type': {
      const name = textOf(first);
      return dotted('builtins', OLD_TYPE.exec(name ?? '')?.[1].toLowerCase() ?? name);
    }
    case 'dill._dill._create_type':
      return dotted(textOf(partOf(fourth, '__module__')) ?? '__main__', textOf(second));
    case 'dill._dill._create_namedtuple':
      return dotted(textOf(third), textOf(first));
    case 'dill._dill._create_function':
      return 'builtins.function';
    default:
      return undefined;
  }
}

/** Helpers that make an instance of the class in their first argument. */
const TAKES_CLASS = /^copyreg\.(_reconstructor|__newobj(_ex)?__)$|\.__pyx_unpickle_\w+$/;

/** What a call makes, as far as the pickle tells: its class, or else the function called. */
export function makerOf(call: Call): string {
  const name = nameOf(call.callee) ?? 'unknown';
  return (TAKES_CLASS.test(name) && nameOf(call.items[0])) || name;
}

/** The arguments of a call that are data, and not the way to its class. */
export function argumentsOf(call: Call): Py[] {
  const name = nameOf(call.callee) ?? '';
  if (!TAKES_CLASS.test(name)) return call.items;
  if (name.startsWith('copyreg.__')) return call.items.slice(1);
  // The third argument is the content of a built-in base class, or Cython's state.
  return call.items.slice(2, 3).filter((content) => content !== null);
}

/** A name without its inner modules, which libraries move: `numpy._core.x.scalar` is `numpy.scalar`. */
export function shortName(name: string): string {
  return name.slice(0, name.indexOf('.')) + name.slice(name.lastIndexOf('.'));
}
