// Views describe the page with `h`, and `patch` changes only what differs, so that focus,
// selection and scrolling survive each poll. Strings become text nodes: nothing is parsed as HTML.

const SVG = "http://www.w3.org/2000/svg";
const drawn = new WeakMap();

const isProps = (value) => value?.constructor === Object;

class Description {
  constructor(tag, props, children) {
    Object.assign(this, { tag, props, children });
  }
}

/** h("td.bid", { title: "…" }, "4.10"). The props are optional; null and false draw nothing. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const props = isProps(rest[0]) ? { ...rest.shift() } : {};
  props.class = [...classes, props.class].flat().filter(Boolean).join(" ") || null;
  return new Description(tag, props, rest);
}

export function patch(parent, ...children) {
  let node = parent.firstChild;
  for (const child of children.flat(Infinity)) {
    let next = node;
    if (child instanceof Description) {
      const fits = node?.localName === child.tag && drawn.get(node)?.key === child.props.key;
      if (!fits) next = create(child.tag, parent);
      update(next, child);
    } else {
      // An empty text node holds the place, so that what follows is not drawn afresh.
      const text = child === false ? "" : String(child ?? "");
      if (node?.nodeType !== Node.TEXT_NODE) next = document.createTextNode(text);
      else if (node.data !== text) node.data = text;
    }
    if (node === null) parent.append(next);
    else if (next !== node) node.replaceWith(next);
    node = next.nextSibling;
  }
  while (node !== null) {
    const extra = node;
    node = node.nextSibling;
    extra.remove();
  }
}

function create(tag, parent) {
  const inSvg = tag === "svg" || parent.namespaceURI === SVG;
  return inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(element, { props, children }) {
  const before = drawn.get(element) ?? {};
  drawn.set(element, props);
  patch(element, children); // first, since a select's value needs its options
  for (const name of Object.keys({ ...before, ...props })) {
    if (before[name] !== props[name]) set(element, name, props[name], before[name]);
  }
}

function set(element, name, value, old) {
  if (name === "key") return;
  if (name === "tick") light(element, old, value);
  else if (name.startsWith("on")) element[name] = value ?? null;
  else if (name === "value") element.value = value ?? "";
  // The content security policy forbids a style attribute, and allows this.
  else if (name.startsWith("--")) element.style.setProperty(name, value ?? null);
  else if (value === undefined || value === null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}

/** A `tick` is [what, value]. The element is lit for one poll when the same thing changes. */
function light(element, old, now) {
  const changed = Boolean(old && now) && old[0] === now[0] && old[1] !== now[1];
  element.toggleAttribute("data-changed", changed);
}
