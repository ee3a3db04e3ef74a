import { element } from '../dom.ts';
import { count, formatNumber } from '../format.ts';
import type { Box } from './axes.ts';
import { measure, type Samples } from './samples.ts';

const MARGIN = { left: 68, top: 10, bottom: 42 };

export interface Plot {
  readonly label: string;
  readonly rightMargin: number;
  /** The colours come from the style sheet, through the canvas's own style. */
  draw(pen: CanvasRenderingContext2D, box: Box, style: CSSStyleDeclaration): void;
  /** The text for a point of the box, given from 0 to 1 from its top left corner. */
  valueAt(x: number, y: number): string;
}

function caption({ values, notes }: Samples): string {
  const { span, missing } = measure(values);
  const parts = [...notes];
  if (span) parts.push(`min ${formatNumber(span[0], 4)}`, `max ${formatNumber(span[1], 4)}`);
  if (missing) parts.push(`${count(missing)} missing or not finite`);
  return parts.join(' · ');
}

/** A canvas that follows its size on the page, with a caption and the value under the pointer. */
export function figure(samples: Samples, plot: Plot): HTMLElement {
  const canvas = element('canvas');
  const readout = element('output');
  canvas.role = 'img';
  canvas.ariaLabel = plot.label;
  const box = (): Box => ({
    left: MARGIN.left,
    top: MARGIN.top,
    width: canvas.clientWidth - MARGIN.left - plot.rightMargin,
    height: canvas.clientHeight - MARGIN.top - MARGIN.bottom,
  });
  const observer = new ResizeObserver((): void => {
    const pen = canvas.getContext('2d');
    if (!canvas.isConnected || !pen) return;
    const style = getComputedStyle(canvas);
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${style.fontFamily}`;
    pen.fillStyle = style.color;
    plot.draw(pen, box(), style);
  });
  observer.observe(canvas);
  canvas.onpointermove = ({ offsetX, offsetY }: PointerEvent): void => {
    const { left, top, width, height } = box();
    const [x, y] = [(offsetX - left) / width, (offsetY - top) / height];
    readout.value = x >= 0 && x < 1 && y >= 0 && y < 1 ? plot.valueAt(x, y) : '';
  };
  canvas.onpointerleave = (): void => readout.replaceChildren();
  const texts = element('figcaption', '', element('span', '', caption(samples)), readout);
  return element('figure', '', canvas, texts);
}
