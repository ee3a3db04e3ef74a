import type { ArrayLayout } from '../protocol.ts';
import { AxisPicker } from './axis-picker.ts';
import { button } from './controls.ts';
import { element } from './dom.ts';
import { heatMapView } from './plot/heat-map.ts';
import { lineView, progressField } from './plot/line-plot.ts';
import { tableView } from './table-view.ts';
import type { Chosen, View, ViewContext } from './view.ts';

export interface ArrayView {
  readonly element: HTMLElement;
  update(layout: ArrayLayout): Promise<void>;
}

const VIEWS = {
  Line: { axes: 1, make: lineView },
  'Heat map': { axes: 2, make: heatMapView },
  Table: { axes: 2, make: tableView },
};

type Name = keyof typeof VIEWS;

function namesFor({ isPlottable, shape }: ArrayLayout): Name[] {
  if (!isPlottable) return ['Table'];
  return shape.length === 1 ? ['Line', 'Table'] : ['Line', 'Heat map', 'Table'];
}

function firstName(layout: ArrayLayout): Name {
  if (progressField(layout) !== undefined) return 'Line';
  if (layout.prefersTable) return 'Table';
  return layout.shape.filter((length) => length > 1).length > 1 ? 'Heat map' : 'Line';
}

/** An array with a choice of views, of the axes to show and of the index on the others. */
export function arrayView(chosen: Chosen, first: ArrayLayout): ArrayView {
  let [layout, name] = [first, firstName(first)];
  let current: { view: View; lifetime: AbortController } | undefined;
  const [controls, body] = [element('div', 'controls'), element('div')];
  const onAxes = (): void => {
    current?.view.reset();
    void update();
  };
  const picker = new AxisPicker(layout, onAxes, () => void update());
  const tabs = namesFor(layout).map((text) =>
    button(text, () => {
      name = text;
      current?.lifetime.abort();
      current = undefined;
      void update();
    }),
  );

  function start(): { view: View; lifetime: AbortController } {
    const lifetime = new AbortController();
    const { signal } = lifetime;
    const context: ViewContext = { ...chosen, signal, picker, layout: () => layout };
    const view = VIEWS[name].make(context);
    for (const tab of tabs) tab.ariaPressed = String(tab.textContent === name);
    controls.replaceChildren(...view.controls);
    body.replaceChildren(view.element);
    return { view, lifetime };
  }

  function update(): Promise<void> {
    picker.arrange(layout, VIEWS[name].axes);
    current ??= start();
    return current.view.update();
  }

  chosen.signal.addEventListener('abort', () => current?.lifetime.abort());
  const tabBar = element('div', 'tabs', ...tabs);
  tabBar.hidden = tabs.length === 1;
  const toolbar = element('div', 'toolbar', tabBar, picker.choices, controls);
  return {
    element: element('div', '', toolbar, picker.sliders, body),
    update(latest): Promise<void> {
      layout = latest;
      return update();
    },
  };
}
