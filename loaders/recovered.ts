import type { RecoveryLoader } from '../src/core/loader/keeper.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { prepareUnpickler } from '../src/pickle/unpickler.ts';
import { getOrigin, setOrigin } from '../src/values/origin.ts';
import { isExactly } from '../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../src/values/recovered.ts';
import { describeAgain, type Recovered } from './recovery/dump.ts';
import { RecoveryContainer, recoverDataset } from './recovery/load.ts';
import { describeStandalone } from './recovery/standalone.ts';

const loader: Loader = defineLoader<Recovered>({
  name: 'js:recovered',
  test: (value) => isExactly(value, RecoveredGroup) || isExactly(value, RecoveredDataset),
  create(value, context) {
    const origin = getOrigin(value);
    return (origin && describeAgain(value, origin, context)) ?? describeStandalone(value);
  },
  // A recovered group keeps its children's pickles, which a dump reads again.
  prepare: prepareUnpickler,
  load: recoverDataset,
  container: RecoveryContainer,
  restore: (value, extra) => setOrigin(value, { ...getOrigin(value), extra }),
});

/** Reads whatever no other loader does, and writes it back as it was. */
export const recoveryLoader: RecoveryLoader = {
  ...loader,
  importKeeper: () => import('./python/keeper.ts'),
};
