// The JSON tab. The gateway checks the very text, so the places of its faults are exact.
import { button, fill, h } from "../lib/dom.js";
import { notice, problem } from "../lib/ui.js";
import { rangeAt } from "./text.js";

const pause = 700;
const inText = (fault) => fault.file === "body" && fault.line > 0;

export function faultList(error, select) {
  if (!error.details.length) return problem(error);
  const place = (fault) => inText(fault)
    ? button(`Line ${fault.line}, column ${fault.column}`, () => select(fault.line, fault.column), { class: "link" })
    : fault.file && h("code", {}, fault.file);
  return notice("error", h("strong", {}, "These roles cannot be saved."),
    h("ul", {}, error.details.map((fault) => h("li", {}, place(fault), " ", fault.message))));
}

// jsonEditor calls report with the faults of the text, whenever typing pauses.
export function jsonEditor(draft, report) {
  let timer;
  const gutter = h("pre", { class: "gutter", "aria-hidden": "true" });
  const area = h("textarea", {
    "aria-label": "Roles as JSON", "aria-describedby": "faults", wrap: "off", spellcheck: "false", autocapitalize: "none",
    oninput, onscroll: () => (gutter.scrollTop = area.scrollTop),
  }, draft.text);

  function mark(faults) {
    const lines = new Set(faults.filter(inText).map((fault) => fault.line));
    const parts = [""]; // a run of unmarked numbers is one text node
    area.value.split("\n").forEach((_, i) => {
      if (lines.has(i + 1)) parts.push(h("mark", {}, `${i + 1}\n`), "");
      else parts[parts.length - 1] += `${i + 1}\n`;
    });
    fill(gutter, parts);
    gutter.scrollTop = area.scrollTop;
    area.ariaInvalid = String(lines.size > 0);
  }

  async function check() {
    const { text } = draft;
    const error = await draft.check().then(() => undefined, (failure) => failure);
    if (error && text === draft.text && area.isConnected) report(error);
  }

  function oninput() {
    draft.set(area.value);
    mark([]);
    clearTimeout(timer);
    timer = setTimeout(() => area.isConnected && check(), pause);
  }

  function select(line, column) {
    area.focus();
    area.setSelectionRange(...rangeAt(area.value, line, column));
    area.scrollTop = (line - 5) * parseFloat(getComputedStyle(area).lineHeight);
  }

  mark([]);
  if (draft.isDirty) check();
  return { element: h("div", { class: "json" }, gutter, area), mark, select };
}
