import { element } from '../dom.ts';
import type { Box } from './axes.ts';

/** A point in a plot's box: from 0 to 1 rightwards, and from 0 to 1 upwards. */
export type Place = readonly [x: number, y: number];

/** What has been drawn, for the pointer's sake. */
export interface Drawing {
  readonly box: Box;
  /** Lines of text on what is at a place, and the point that they tell of. */
  readout(place: Place): { lines: string[]; mark?: Place };
}

/** The colours come from the style sheet, through the canvas's own style. */
export type Draw = (pen: CanvasRenderingContext2D, style: CSSStyleDeclaration) => Drawing;

export interface Zooming {
  /** Whether a drag chooses only a range from left to right. */
  readonly isHorizontal: boolean;
  onZoom(from: Place, to: Place): void;
  onReset(): void;
}

/** A shorter drag, in pixels, is a click. */
const LEAST_DRAG = 5;

function moveTo(target: HTMLElement, box: Partial<Box>): void {
  for (const [name, pixels] of Object.entries(box)) target.style.setProperty(name, `${pixels}px`);
  target.hidden = false;
}

/** A canvas that follows its size, shows the value under the pointer, and zooms by dragging. */
export class Figure {
  readonly canvas = element('canvas');
  readonly element: HTMLElement;
  readonly #readout = element('output');
  readonly #mark = element('div', 'mark');
  readonly #selection = element('div', 'selection');
  readonly #zooming: Zooming;
  #draw: Draw | undefined;
  #drawing: Drawing | undefined;
  #pointer: PointerEvent | undefined;
  #pressed: PointerEvent | undefined;

  constructor(label: string, zooming: Zooming, signal: AbortSignal) {
    const { canvas } = this;
    this.#zooming = zooming;
    this.element = element('div', 'plot', canvas, this.#selection, this.#mark, this.#readout);
    Object.assign(canvas, { role: 'img', ariaLabel: label, ondblclick: zooming.onReset });
    canvas.onpointermove = (event): void => this.#point(event);
    canvas.onpointerleave = (): void => this.#point(undefined);
    canvas.onpointerdown = (event): void => {
      if (event.button !== 0) return;
      this.#pressed = event;
      canvas.setPointerCapture(event.pointerId);
      this.#point(event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event): void => this.#release(event);
    const observer = new ResizeObserver(() => this.redraw());
    observer.observe(canvas);
    signal.addEventListener('abort', () => observer.disconnect());
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    scheme.addEventListener('change', () => this.redraw(), { signal });
    this.#point(undefined);
  }

  /** Without `draw`, the canvas is left empty. */
  show(draw: Draw | undefined): void {
    this.#draw = draw;
    this.redraw();
  }

  redraw(): void {
    const { canvas } = this;
    const pen = canvas.getContext('2d');
    if (!pen || canvas.clientWidth === 0) return;
    const style = getComputedStyle(canvas);
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${style.fontFamily}`;
    pen.fillStyle = style.color;
    this.#drawing = this.#draw?.(pen, style);
    this.#point(this.#pointer);
  }

  #placeOf({ offsetX, offsetY }: PointerEvent, box: Box): Place {
    return [(offsetX - box.left) / box.width, 1 - (offsetY - box.top) / box.height];
  }

  #point(event: PointerEvent | undefined): void {
    this.#pointer = event;
    for (const overlay of [this.#readout, this.#mark, this.#selection]) overlay.hidden = true;
    if (!event || !this.#drawing) return;
    const { box, readout } = this.#drawing;
    if (this.#pressed && this.#isDrag(this.#pressed, event)) {
      this.#showSelection(this.#pressed, event, box);
      return;
    }
    const place = this.#placeOf(event, box);
    if (place.some((share) => share < 0 || share > 1)) return;
    const { lines, mark } = readout(place);
    this.#readout.replaceChildren(...lines.map((line) => element('div', '', line)));
    moveTo(this.#readout, { left: event.offsetX, top: event.offsetY });
    this.#readout.classList.toggle('leftwards', place[0] > 0.5);
    this.#readout.classList.toggle('upwards', place[1] < 0.5);
    if (!mark?.every((share) => share >= 0 && share <= 1)) return;
    const [left, top] = [box.left + mark[0] * box.width, box.top + (1 - mark[1]) * box.height];
    moveTo(this.#mark, { left, top });
  }

  #isDrag(from: PointerEvent, to: PointerEvent): boolean {
    const isWide = Math.abs(to.offsetX - from.offsetX) >= LEAST_DRAG;
    return (
      isWide && (this.#zooming.isHorizontal || Math.abs(to.offsetY - from.offsetY) >= LEAST_DRAG)
    );
  }

  #showSelection(from: PointerEvent, to: PointerEvent, box: Box): void {
    const [left, width] = [Math.min(from.offsetX, to.offsetX), Math.abs(to.offsetX - from.offsetX)];
    const [top, height] = this.#zooming.isHorizontal
      ? [box.top, box.height]
      : [Math.min(from.offsetY, to.offsetY), Math.abs(to.offsetY - from.offsetY)];
    moveTo(this.#selection, { left, top, width, height });
  }

  #release(event: PointerEvent): void {
    const [pressed, box] = [this.#pressed, this.#drawing?.box];
    this.#pressed = undefined;
    this.#point(event);
    if (!pressed || !box || event.type !== 'pointerup' || !this.#isDrag(pressed, event)) return;
    this.#zooming.onZoom(this.#placeOf(pressed, box), this.#placeOf(event, box));
  }
}
