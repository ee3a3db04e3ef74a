// The same experiment after its class gained a field. Run first-run.js, then this.
import { classLoader, dump, load, NDArray, ndarraySchema, register } from 'hickle-ts';
import * as z from 'zod';

class Optimiser {
  weights = new NDArray(Float64Array.of(4, -2));
  velocity = new Float64Array(2);
  rate = 0.1;
  steps = 0;

  step() {
    const { data } = this.weights;
    for (let i = 0; i < data.length; i++) {
      this.velocity[i] = 0.5 * this.velocity[i] - this.rate * 2 * data[i];
      data[i] += this.velocity[i];
    }
    this.steps++;
  }
}

register(
  classLoader(Optimiser, {
    name: 'demo.Optimiser',
    version: 2,
    schema: z.object({
      weights: ndarraySchema({ dtype: 'float64', shape: [null] }),
      velocity: z.instanceof(Float64Array),
      rate: z.number().positive(),
      steps: z.int(),
    }),
    migrate(fields, fromVersion) {
      console.log(`migrating from version ${fromVersion}`);
      return { ...fields, velocity: new Float64Array(fields.weights.size) };
    },
  }),
);

const Experiment = z.object({ title: z.string(), optimiser: z.instanceof(Optimiser) });

const experiment = await load('experiment.h5', { schema: Experiment });
const { optimiser } = experiment;
console.log(`resuming ${experiment.title} at step ${optimiser.steps}`);
optimiser.step();
console.log(`weights ${Array.from(optimiser.weights.data, (weight) => weight.toFixed(4))}`);
await dump(experiment, 'experiment.h5', { schema: Experiment });
