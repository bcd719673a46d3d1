// Builds elements. Text only ever becomes a text node, so no name or message can become markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export const h = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

/** Leaves unchanged text alone, so that a selection in it survives. `tone` marks the abnormal. */
export function show(element, text, tone = null) {
  if (element.textContent !== String(text)) element.textContent = text;
  for (const each of ["warning", "critical"]) element.classList.toggle(each, each === tone);
}

/** Keeps one `make(item)`, an `{element, update}`, for each key, so that focus survives. */
export function keyedList(parent, keyOf, make) {
  let parts = new Map();
  return (items) => {
    const next = new Map(items.map((item) => [keyOf(item), parts.get(keyOf(item)) ?? make(item)]));
    for (const [key, part] of parts) if (!next.has(key)) part.element.remove();
    parts = next;
    const focused = document.activeElement;
    items.forEach((item, place) => {
      const { element, update } = parts.get(keyOf(item));
      update(item);
      if (parent.children[place] !== element) parent.insertBefore(element, parent.children[place] ?? null);
    });
    if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
  };
}
