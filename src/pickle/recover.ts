import { setField } from '../values/plain.ts';
import { RecoveredGroup } from '../values/recovered.ts';
import { type Call, isKind, type Py, PyObject } from './graph.ts';
import { arrayOf, dictOf, fillFields, hasTextKeys } from './known/containers.ts';
import type { Rebuilding } from './known/rebuilder.ts';
import { argumentsOf, makerOf, nameOf, shortName } from './names.ts';

/** The class of an instance. NumPy makes every subclass of its arrays through one function. */
function classOf(call: Call): string {
  const maker = makerOf(call);
  return (/^numpy\._(ma)?reconstruct$/.test(shortName(maker)) && nameOf(call.items[0])) || maker;
}

/** The dicts of named parts in a state: that of `__dict__`, then that of `__slots__`. */
function namedParts(state: Py, context: Rebuilding): PyObject[] | undefined {
  const isPair = isKind(state, 'tuple') && state.items.length === 2 && state.items[1] !== null;
  const dicts = isPair ? state.items.filter((part) => part !== null) : [state];
  const isNamed = (dict: Py): dict is PyObject =>
    isKind(dict, 'dict') && hasTextKeys(dict.items, context);
  return dicts.every(isNamed) ? dicts : undefined;
}

/** All that a pickle says about an instance of an unknown class. */
export function recoverCall(call: Call, context: Rebuilding): RecoveredGroup {
  const group = new RecoveredGroup(classOf(call));
  const { fields } = group;
  const { keywords, appended, assigned, effects } = call;
  // A state setter is a call with the object and its state.
  const state = call.state ?? effects.find(({ items }) => items.length === 2)?.items[1];
  let args = argumentsOf(call);
  let content: Py | undefined;
  if (appended.length > 0) content = new PyObject('list', appended);
  else if (args !== call.items && args.length === 1 && isKind(args[0], 'list', 'dict')) {
    // Protocols 0 and 1 pass the content of a list or dict subclass as an argument.
    [content, args] = [args[0], []];
  }
  // In a task of its own, since each part may be such an instance again.
  context.later(1, () => {
    const add = (name: string, value: unknown): void => setField(fields, name, value);
    if (args.length > 0) add('__args__', arrayOf(args, context, true));
    if (keywords !== undefined) add('__kwargs__', context.value(keywords));
    if (content !== undefined) group.content = context.value(content);
    if (assigned.length > 0) {
      if (content === undefined) group.content = dictOf(assigned, context);
      else add('__items__', dictOf(assigned, context));
    }
  });
  const dicts = state === undefined ? [] : namedParts(state, context);
  for (const { items } of dicts ?? [{ items: ['__state__', state as Py] }]) {
    fillFields(fields, items, context);
  }
  return group;
}
