// A combobox that searches the principals as one types.
import { get } from "./api.js";
import { fill, h, newID } from "./dom.js";
import { principal } from "./ui.js";

const most = 20;

export function principalPicker({ id, label, value = "", placeholder, pick }) {
  let found = [], active = 0, searching, turn = 0;
  const list = h("ul", { role: "listbox", id: newID(), "aria-label": label, tabindex: -1, hidden: true, onmousedown: (event) => event.preventDefault() });
  const input = h("input", {
    id, value, placeholder, role: "combobox", autocomplete: "off", spellcheck: "false",
    "aria-autocomplete": "list", "aria-expanded": "false", "aria-controls": list.id,
    oninput: search, onclick: search, onblur: close, onkeydown, onfocus: () => input.select(),
  });

  function search() {
    const mine = ++turn;
    const text = input.value === value ? "" : input.value.trim();
    searching = get("/v1/principals", { search: text, maxResults: most }).then(
      (page) => mine === turn && open(page.value, text, page.continuationToken ? "Type to find more" : !page.value.length && "Nobody has such a name"),
      (error) => mine === turn && open([], text, error.message));
  }

  function open(principals, text, note) {
    found = principals;
    fill(list,
      found.map((one, i) => h("li", { role: "option", id: `${list.id}-${i}`, onclick: () => choose(one) }, principal(one), h("small", { "aria-hidden": "true" }, one.type))),
      note && h("li", { role: "option", "aria-disabled": "true" }, note));
    list.hidden = false;
    input.ariaExpanded = "true";
    highlight(Math.max(0, found.findIndex((one) => one.displayName === text)));
  }

  function highlight(i) {
    if (!found.length) return input.removeAttribute("aria-activedescendant");
    active = (i + found.length) % found.length;
    found.forEach((_, j) => (list.children[j].ariaSelected = String(j === active)));
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function close() {
    turn++;
    found = [];
    list.hidden = true;
    input.ariaExpanded = "false";
    input.removeAttribute("aria-activedescendant");
    input.value = value;
  }

  function choose(one) {
    close();
    pick(one);
  }

  async function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      if (list.hidden) search();
      else highlight(active + step);
    } else if (event.key === "Escape") {
      close();
    } else if (event.key === "Enter") {
      event.preventDefault();
      await searching; // a quick typist must not get a match for what they typed before
      if (found[active]) choose(found[active]);
    }
  }

  return h("div", { class: "picker field" }, h("label", { for: id }, label), input, list);
}
