// A recovered value with no origin was made by a user, or from another tool's file. It is stored
// as a dict of its parts, with its other members as the extra.
import { HickleError } from '../../src/common/errors.ts';
import { Container } from '../../src/core/loader/container.ts';
import { type Description, defineLoader, type Loader } from '../../src/core/loader/loader.ts';
import { defineField, isPlainObject, setField } from '../../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../../src/values/recovered.ts';
import { fieldName } from '../support/fields.ts';
import { entriesOf, type Recovered } from './dump.ts';

function restore(value: Recovered, extra: unknown): void {
  if (!isPlainObject(extra) || typeof extra.className !== 'string') {
    throw new HickleError('DAMAGED', 'The class name of this recovered value is missing.');
  }
  for (const part of ['className', 'attrs', 'reason']) {
    if (part in extra) defineField(value, part, extra[part]);
  }
}

abstract class PartsContainer<T> extends Container<T> {
  protected abstract readonly value: T;

  override begin(): T {
    return this.value;
  }

  convert(): T {
    return this.value;
  }
}

export const recoveredGroupLoader: Loader<RecoveredGroup> = defineLoader<RecoveredGroup>({
  name: 'js:RecoveredGroup',
  container: class extends PartsContainer<RecoveredGroup> {
    protected readonly value = new RecoveredGroup('unknown');

    append(key: unknown, part: unknown): void {
      if (key === null) this.value.content = part;
      else setField(this.value.fields, fieldName(key), part);
    }
  },
  restore,
});

export const recoveredDatasetLoader: Loader<RecoveredDataset> = defineLoader<RecoveredDataset>({
  name: 'js:RecoveredDataset',
  container: class extends PartsContainer<RecoveredDataset> {
    protected readonly value = new RecoveredDataset('unknown', null);

    append(_key: unknown, data: unknown): void {
      defineField(this.value, 'data', data);
    }
  },
  restore,
});

export function describeStandalone(value: Recovered): Description {
  const { className, attrs } = value;
  if (typeof className !== 'string') {
    throw new HickleError('UNSUPPORTED_VALUE', 'The className of a recovered value must be text.');
  }
  if (value instanceof RecoveredGroup) {
    if (!isPlainObject(value.fields)) {
      throw new HickleError(
        'UNSUPPORTED_VALUE',
        'The fields of a RecoveredGroup must be a plain object.',
      );
    }
    const extra = { className, attrs };
    return { entries: entriesOf(value), jsType: recoveredGroupLoader.name, extra };
  }
  const extra = { className, attrs, ...('reason' in value && { reason: value.reason }) };
  return { entries: [['data', value.data]], jsType: recoveredDatasetLoader.name, extra };
}
