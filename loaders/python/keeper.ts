// What Python's hickle wrote goes back as it was. Loaded with the first such value.
import type { Job } from '../../src/common/job.ts';
import type { Keeper } from '../../src/core/loader/keeper.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import { noteFloat, noteKeyOrder } from '../../src/values/member-forms.ts';
import { addToOrigin, type PythonMember } from '../../src/values/origin.ts';
import { isPlainObject, isPythonInt } from '../../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../../src/values/recovered.ts';
import { isObject, kindOf } from '../../src/values/same-value.ts';
import { ArrayContainer } from '../arrays.ts';
import { describeDataset, describeStored } from './dataset.ts';
import { lostMemberClass } from './forgotten.ts';
import { datasetFormOf, groupFormOf, memberOf } from './form.ts';
import { describeContainer, describeParts, Formed, formFor } from './group.ts';
import { describeNoted } from './noted.ts';
import { describeAsUsual } from './usual.ts';

function describe(
  given: object,
  loaders: LoaderManager,
  context: DumpContext,
): Description | undefined {
  const isFormed = given instanceof Formed;
  if (isFormed && given.isUnchanged) return describeStored(given.form);
  const value = isFormed ? given.value : given;
  const form = isFormed ? given.form : formFor(given, context);
  const lost = form ? undefined : lostMemberClass(given);
  if (lost) context.warn('INEXACT', `A dump does not keep ${lost}.`, lost);
  if (!form) return context.pack ? undefined : describeNoted(given);
  if (form.kind !== kindOf(value)) return undefined;
  let description: Description | undefined;
  if (form.values) description = describeDataset(value, form, loaders, context);
  else if (form.parts) description = describeParts(value as object, form, loaders, context);
  // Who asks for `pack` asks for another form of lists.
  else if (!context.pack || !Array.isArray(value))
    description = describeContainer(value as object, form, context);
  return description ?? describeAsUsual(value, form, loaders, context);
}

const results = new WeakMap<Job, PythonMember>();

export const keeper: Keeper = {
  remember(value, stored, loaders, children = []) {
    // A recovered value has an origin of its own.
    if (!isObject(value) || value instanceof RecoveredGroup || value instanceof RecoveredDataset)
      return;
    if (
      !loaders.isBuiltin(loaders.readerOf(stored.tag, stored.kind)) &&
      !stored.tag.baseType?.startsWith('legacy ')
    )
      return;
    const python =
      stored.kind === 'dataset'
        ? datasetFormOf(value, stored, loaders)
        : groupFormOf(value, stored, loaders, children);
    if (!python) return;
    addToOrigin(value, { python });
    for (const { key, value: item, form } of value instanceof Set ? [] : (python.members ?? [])) {
      if (
        isPythonInt(item as number) &&
        form?.python.baseType !== 'pickle' &&
        form?.values?.type.class === 'float'
      )
        noteFloat(value, key);
    }
    if (python.members && isPlainObject(value))
      noteKeyOrder(
        value,
        children.map(({ key }) => key as string),
      );
  },
  rememberResult(value, stored, loaders, job) {
    results.set(job, memberOf(value, stored, loaders));
  },
  likeResult(value, job) {
    const member = results.get(job);
    const form = member?.form;
    if (!form || form.kind !== kindOf(value)) return value;
    if (!isObject(value)) return new Formed(value, form, Object.is(value, member.value));
    return formFor(value) ? value : new Formed(value, form);
  },
  loader: (loaders) => ({
    name: 'py:kept',
    test: isObject,
    create: (value, context) => describe(value as object, loaders, context),
    // Never read by. Its `begin` tells the dumper that a cycle can lead to these values.
    container: ArrayContainer,
  }),
};
