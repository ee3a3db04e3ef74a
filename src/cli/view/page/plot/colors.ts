import {
  interpolateCividis,
  interpolateGreys,
  interpolateInferno,
  interpolateRdBu,
  interpolateTurbo,
  interpolateViridis,
} from 'd3-scale-chromatic';

export const COLOR_MAPS = {
  viridis: interpolateViridis,
  inferno: interpolateInferno,
  cividis: interpolateCividis,
  turbo: interpolateTurbo,
  'blue to red': (place: number): string => interpolateRdBu(1 - place),
  grey: (place: number): string => interpolateGreys(1 - place),
};

export type ColorMap = keyof typeof COLOR_MAPS;

const LEVELS = 256;

export interface Palette {
  /** One pixel wide, with the colour of the greatest value on top. */
  readonly bar: OffscreenCanvas;
  /** The pixel for a place on the scale; a clear one for a value without a place. */
  pixel(place: number): number;
}

export function paletteOf(map: ColorMap): Palette {
  const bar = new OffscreenCanvas(1, LEVELS);
  const pen = bar.getContext('2d') as OffscreenCanvasRenderingContext2D;
  for (let row = 0; row < LEVELS; row++) {
    pen.fillStyle = COLOR_MAPS[map](1 - row / (LEVELS - 1));
    pen.fillRect(0, row, 1, 1);
  }
  const pixels = new Uint32Array(pen.getImageData(0, 0, 1, LEVELS).data.buffer).reverse();
  const level = (place: number): number => Math.min(Math.max(place * LEVELS, 0), LEVELS - 1) | 0;
  return { bar, pixel: (place) => (Number.isFinite(place) ? pixels[level(place)] : 0) };
}
