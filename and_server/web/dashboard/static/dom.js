// Builds elements. Strings always become text nodes, so nothing that a user named can become markup.

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

function patch(element, wanted) {
  const fresh = [...wanted.childNodes];
  while (element.childNodes.length > fresh.length) element.lastChild.remove();
  fresh.forEach((node, at) => {
    const old = element.childNodes[at];
    if (!old) element.append(node);
    else if (old.cloneNode().isEqualNode(node.cloneNode())) patch(old, node);
    else old.replaceWith(node);
  });
}

// As `fill`, but what has not changed is left alone, so that an update spoils no click, focus or selected text.
export function refill(element, ...children) {
  patch(element, fill(element.cloneNode(), ...children));
}

export function el(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function card(id, title, tools, ...body) {
  return el("section", { id, class: "card" }, el("header", {}, el("h2", {}, title), tools), body);
}

export function emptyState(title, ...explanation) {
  return el("div", { class: "empty" }, el("h3", {}, title), el("p", {}, explanation));
}

// Parts are [class, share of the whole].
export function bar(...parts) {
  const piece = ([kind, share]) => share > 0 && el("i", { class: kind, style: { width: `${100 * share}%` } });
  return el("div", { class: "bar" }, parts.map(piece));
}

// A drop-down of columns, grouped by their role.
export function columnMenu(label, columns, chosen, onChoice) {
  const groups = [...new Set(columns.map((column) => column.role))].map((role) =>
    el(
      "optgroup",
      { label: `${role[0].toUpperCase()}${role.slice(1)}s` },
      columns.map(
        (column, at) => column.role === role && el("option", { value: at, selected: column === chosen }, column.name),
      ),
    ),
  );
  const onchange = (event) => onChoice(columns[event.target.value]);
  return el("label", {}, label, el("select", { "aria-label": label, onchange }, groups));
}

// A cleared context that is sharp on dense screens.
export function blankCanvas(canvas, width, height) {
  const density = Math.min(devicePixelRatio, 2);
  Object.assign(canvas, { width: width * density, height: height * density });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d");
  context.scale(density, density);
  return context;
}

export function pointerAt(element, event) {
  const box = element.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

// Tells drags from clicks. `press` returns what to do as the pointer moves, or nothing where no drag can start.
export function watchPointer(element, { press, click, hover, release }) {
  let held = null;
  const letGo = () => {
    const dragged = held?.dragged;
    held = null;
    if (dragged) release();
  };
  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const from = pointerAt(element, event);
    held = { from, move: press(from), dragged: false };
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const at = pointerAt(element, event);
    if (!held) return hover(at);
    held.dragged ||= Math.hypot(at.x - held.from.x, at.y - held.from.y) > 3;
    if (held.dragged) held.move?.(at);
  });
  element.addEventListener("pointerup", () => {
    if (held && !held.dragged) click(held.from);
    letGo();
  });
  element.addEventListener("pointercancel", letGo);
  element.addEventListener("pointerleave", () => hover(null));
}
