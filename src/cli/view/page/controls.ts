import { element } from './dom.ts';

export interface Control<Value> {
  readonly element: HTMLElement;
  value: Value;
}

export function button(text: string, onClick: () => void): HTMLButtonElement {
  return Object.assign(element('button', '', text), { type: 'button', onclick: onClick });
}

export function checkbox(label: string, checked: boolean, onChange: () => void): Control<boolean> {
  const input = Object.assign(element('input'), { type: 'checkbox', checked, onchange: onChange });
  return {
    element: element('label', '', input, element('bdi', '', label)),
    get value(): boolean {
      return input.checked;
    },
    set value(isChecked) {
      input.checked = isChecked;
    },
  };
}

/** A choice among values, each shown as `textOf` gives it. */
export function choice<Value>(
  label: string,
  values: readonly Value[],
  onChange: () => void,
  textOf: (value: Value) => string = String,
): Control<Value> {
  const select = element('select', '', ...values.map((value) => new Option(textOf(value))));
  Object.assign(select, { onchange: onChange, ariaLabel: label });
  return {
    element: element('label', '', element('span', 'note', label), select),
    get value(): Value {
      return values[select.selectedIndex];
    },
    set value(value) {
      select.selectedIndex = values.indexOf(value);
    },
  };
}

export function numberInput(label: string, onInput: () => void, type = 'number'): HTMLInputElement {
  return Object.assign(element('input'), { type, ariaLabel: label, oninput: onInput });
}
