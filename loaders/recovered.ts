import { Container } from '../src/core/container.ts';
import { defineLoader, type Loader } from '../src/core/loader.ts';
import { setField } from '../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../src/values/recovered.ts';

class RecoveryContainer extends Container<RecoveredGroup> {
  readonly #value = new RecoveredGroup(String(this.group.tag.className), {}, this.group.attrs);

  append(key: unknown, value: unknown): void {
    setField(this.#value.fields, String(key), value);
  }

  convert(): RecoveredGroup {
    return this.#value;
  }
}

/** Reads whatever no other loader does. */
export const recoveryLoader: Loader = defineLoader<unknown>({
  name: 'js:recovered',
  load: (dataset) =>
    new RecoveredDataset(String(dataset.tag.className), dataset.array(), dataset.attrs),
  container: RecoveryContainer,
});
