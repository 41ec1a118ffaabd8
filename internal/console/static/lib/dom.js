// All DOM is built here, from elements and text nodes, so no name is ever parsed as markup.
import { icons } from "./icons.js";

// A list may be too long to spread into one call.
function append(element, children) {
  for (const child of children.flat(Infinity)) if (child !== false && child != null && child !== "") element.append(child);
  return element;
}

// h makes an element. An attribute called onX is a listener, and one that is false or undefined is left out.
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else element.setAttribute(key, value === true ? "" : value);
  }
  return append(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren();
  append(element, children);
}

export const button = (label, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, label);

export function form(submit, attributes, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit(Object.fromEntries(new FormData(event.target)));
  };
  return h("form", { onsubmit, ...attributes }, children);
}

// name shows text that users chose. Its spaces are kept, its direction stays inside it, and it wraps after a slash.
export const name = (text) => h("bdi", { class: "name" }, String(text).split(/(?<=\/)/).map((part, i) => [i > 0 && h("wbr"), part]));

export const unseen = (text) => h("span", { class: "unseen" }, text);

export function icon(which) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.setAttribute("class", `icon icon-${which}`);
  path.setAttribute("d", icons[which]);
  svg.append(path);
  return svg;
}

let ids = 0;
export const newID = () => `id-${++ids}`;
