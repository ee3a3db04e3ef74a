/** Strings become text nodes. Nothing in this page is built from markup, so a name stays a name. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function errorBox(error: unknown): HTMLElement {
  const box = element('p', 'error', error instanceof Error ? error.message : String(error));
  box.role = 'alert';
  return box;
}

/** Leaves the children alone if they are already these, which keeps the focus where it is. */
export function setChildren(parent: Element, children: readonly Element[]): void {
  const isSame =
    parent.children.length === children.length &&
    children.every((child, at) => parent.children[at] === child);
  if (!isSame) parent.replaceChildren(...children);
}
