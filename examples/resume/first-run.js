// An experiment as it was first written: it takes five steps towards a minimum and saves itself.
import { classLoader, dump, NDArray, register } from 'hickle-ts';

class Optimiser {
  weights = new NDArray(Float64Array.of(4, -2));
  rate = 0.1;
  steps = 0;

  step() {
    const { data } = this.weights;
    for (let i = 0; i < data.length; i++) data[i] -= this.rate * 2 * data[i];
    this.steps++;
  }
}

register(classLoader(Optimiser, { name: 'demo.Optimiser' }));

const optimiser = new Optimiser();
while (optimiser.steps < 5) optimiser.step();
await dump({ title: 'bowl', optimiser }, 'experiment.h5');
console.log(`saved after ${optimiser.steps} steps`);
