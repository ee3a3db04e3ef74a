import { NDArray, ndarraySchema } from 'hickle-ts';
import * as z from 'zod';

const HIDDEN = 16;
const RATE = 0.05;
const MOMENTUM = 0.9;
const BATCH = 32;

const Layer = ndarraySchema({ dtype: 'float64', shape: [HIDDEN, 3] });

/** All that training needs to go on. Each hidden unit has an input weight, a bias and an output weight. */
export const Run = z.object({
  started: z.date(),
  random: z.bigint(),
  weights: Layer,
  velocity: Layer,
  losses: z.array(z.number()),
});
export type Run = z.infer<typeof Run>;

/** A number in [-1, 1) from a 64-bit generator whose state is part of the run. */
function draw(run: Run): number {
  run.random = BigInt.asUintN(64, run.random * 6364136223846793005n + 1442695040888963407n);
  return Number(run.random >> 11n) / 2 ** 52 - 1;
}

export function newRun(): Run {
  const zeros = (): NDArray<'float64'> =>
    new NDArray(new Float64Array(HIDDEN * 3), [HIDDEN, 3], { dtype: 'float64' });
  const run = { started: new Date(), random: 1n, weights: zeros(), velocity: zeros(), losses: [] };
  run.weights.data.set(run.weights.data.map((_, i) => draw(run) * (i % 3 === 2 ? 0.1 : 2)));
  return run;
}

/** One step of gradient descent towards sin(3x), on a fresh batch. Returns the mean squared error. */
function step(run: Run): number {
  const weights = run.weights.data;
  const velocity = run.velocity.data;
  const gradient = new Float64Array(weights.length);
  let loss = 0;
  for (let sample = 0; sample < BATCH; sample++) {
    const x = draw(run);
    const hidden = Array.from({ length: HIDDEN }, (_, u) =>
      Math.tanh(weights[3 * u] * x + weights[3 * u + 1]),
    );
    const error = hidden.reduce((sum, h, u) => sum + h * weights[3 * u + 2], -Math.sin(3 * x));
    loss += error ** 2 / BATCH;
    for (const [u, h] of hidden.entries()) {
      const inner = error * weights[3 * u + 2] * (1 - h * h);
      gradient[3 * u] += inner * x;
      gradient[3 * u + 1] += inner;
      gradient[3 * u + 2] += error * h;
    }
  }
  for (let i = 0; i < weights.length; i++) {
    velocity[i] = MOMENTUM * velocity[i] - (RATE * gradient[i]) / BATCH;
    weights[i] += velocity[i];
  }
  return loss;
}

export function train(run: Run, steps: number): Run {
  for (let i = 0; i < steps; i++) run.losses.push(step(run));
  return run;
}
