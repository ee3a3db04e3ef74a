import { dumps, NDArray, Table } from 'hickle-ts/browser';

/** Two sources of waves in a tank, over time. An island in it has no values. */
function waves(): NDArray {
  const [frames, height, width] = [12, 120, 200];
  const data = Float32Array.from({ length: frames * height * width }, (_, at) => {
    const [frame, y, x] = [
      Math.floor(at / width / height),
      Math.floor(at / width) % height,
      at % width,
    ];
    if (Math.hypot(x - 158, y - 40) < 13) return Number.NaN;
    const wave = (distance: number): number =>
      Math.sin(distance / 3 - (2 * Math.PI * frame) / frames) / Math.sqrt(1 + distance / 25);
    return wave(Math.hypot(x - 55, y - 42)) + wave(Math.hypot(x - 70, y - 82));
  });
  const attrs = { description: 'Height of the water; NaN on the island', units: 'mm' };
  return new NDArray(data, [frames, height, width], { attrs });
}

/** A made-up experiment, saved in this page. */
export async function sampleFile(): Promise<File> {
  const loss = Float64Array.from(
    { length: 600 },
    (_, step) => 0.2 + 2 * Math.exp(-step / 110) + 0.05 * Math.sin(step * step),
  );
  const value = {
    title: 'Ripple tank',
    started: new Date('2025-03-14T09:30:00Z'),
    settings: { sources: 2, frequency: 12.5, damped: true },
    waves: waves(),
    fit: { loss: loss.fill(Number.NaN, 380, 400), weights: [0.8, 0.35, -0.2, 0.05, 0.4] },
    probes: new Table({
      name: ['north', 'east', 'south', 'west'],
      depth: Float64Array.of(12.5, 11.8, 13.1, 12.2),
      readings: Int32Array.of(1200, 1187, 1200, 954),
    }),
  };
  return new File([await dumps(value, { compression: 'gzip' })], 'sample.h5');
}
