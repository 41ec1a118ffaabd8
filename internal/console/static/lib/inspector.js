// The panel that answers "why" and "who can", beside a table.
import { get } from "./api.js";
import { button, fill, h, icon, name } from "./dom.js";
import { empty, load, more, notice, principal } from "./ui.js";

const actions = ["read", "list", "write", "append", "delete", "manage"];

const steps = (list) => h("ol", { class: "steps" }, list.map((step) => h("li", {}, h("strong", {}, name(step.subject)), name(step.detail))));

async function explanation(path, who, action) {
  const answer = await get("/v1/explain", { path, principal: who, action });
  return [
    notice(answer.allowed ? "good" : "refused",
      h("strong", {}, name(answer.principal.displayName), answer.allowed ? " may " : " may not ", action, " this"),
      h("small", {}, "Decided by ", h("code", {}, answer.rule))),
    steps(answer.steps),
  ];
}

async function holders(path, action) {
  const next = (continuationToken) => get("/v1/whoCan", { path, action, continuationToken });
  const first = await next();
  if (!first.value.length) return empty("hidden", "Nobody", "No principal may do that here.");
  const list = h("div", { class: "holders" });
  const byID = new Map(); // a principal's entries may span two pages
  const add = (holder) => {
    if (!byID.has(holder.principal.id)) {
      const rights = h("small");
      byID.set(holder.principal.id, { rights, details: list.appendChild(h("details", {}, h("summary", {}, principal(holder.principal), rights))) });
    }
    const { rights, details } = byID.get(holder.principal.id);
    const right = holder.action + (holder.via ? ` via ${holder.via}` : "");
    rights.append(rights.textContent ? `, ${right}` : right);
    details.append(h("h3", {}, right), steps(holder.steps));
  };
  return [list, more(first, next, (page) => page.forEach(add))];
}

export function inspector() {
  let opener;
  const element = h("aside", { class: "card inspector", "aria-label": "Details", hidden: true, onkeydown: (event) => event.key === "Escape" && close() });

  function close() {
    element.hidden = true;
    opener?.focus();
  }

  function open(title, path, options, chosen, answer) {
    if (!element.contains(document.activeElement)) opener = document.activeElement;
    const body = h("div", { "aria-live": "polite" });
    const top = h("h2", { tabindex: -1 }, title);
    const select = h("select", { onchange: () => load(body, () => answer(select.value)) },
      options.map((action) => h("option", { value: action, selected: action === chosen }, action || "any")));
    fill(element,
      h("header", {}, top, button(icon("close"), close, { class: "quiet", "aria-label": "Close the details" })),
      h("p", { class: "path" }, name(path)), h("label", { class: "field inline" }, "Action", select), body);
    element.hidden = false;
    top.focus();
    load(body, () => answer(chosen));
  }

  return {
    element,
    explain: (path, who) => open("Why?", path, actions, path.endsWith("/") ? "list" : "read", (action) => explanation(path, who, action)),
    whoCan: (path) => open("Who can?", path, ["", ...actions], "", (action) => holders(path, action)),
  };
}
