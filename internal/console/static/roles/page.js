// A lakehouse's roles: one draft, seen as a form or as JSON.
import { getAll, itemsOf } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { go } from "../lib/route.js";
import { segmentsOf } from "../lib/tree.js";
import { badge, confirmThen, empty, heading, loaded, problem, tabs, toast } from "../lib/ui.js";
import { Draft } from "./draft.js";
import { rolesForm } from "./form.js";
import { faultList, jsonEditor } from "./json.js";
import { review } from "./review.js";

const fullName = (item) => `${item.displayName}.${item.type}`;

function editor(draft, root, principals) {
  const faults = h("div", { id: "faults", tabindex: -1 });
  const state = h("span", { role: "status" });
  const view = { selected: 0 };
  let tab, json;
  const views = tabs("Editor", ["Form", "JSON"], (chosen) => {
    tab = chosen;
    if (chosen === "Form") return rolesForm({ draft, root, principals, view });
    json = jsonEditor(draft, showFaults);
    return json.element;
  });
  const redraw = () => views.choose(tab);

  function showFaults(error) {
    fill(faults, error && faultList(error, (line, column) => {
      if (tab !== "JSON") views.choose("JSON");
      json.select(line, column);
    }));
    if (tab === "JSON") json.mark(error?.details ?? []);
  }

  const reload = () => draft.reset().then(redraw, (error) => fill(faults, problem(error))).then(() => document.querySelector("h1")?.focus());
  const startReview = () => review(draft, {
    redraw,
    invalid(error) {
      showFaults(error);
      (faults.querySelector("button") ?? faults).focus();
    },
    saved: () => reload().then(() => toast("Saved. The roles are in force.")),
  });
  const discard = button("Discard", () => confirmThen("Discard your edit?", "The roles go back to those in force.", "Discard edit", reload));
  const save = button("Review and save", startReview, { class: "primary" });

  draft.onChange = () => {
    if (save.disabled === draft.isDirty || !state.firstChild) fill(state, draft.isDirty && badge("traverse", "Unsaved edit"));
    save.disabled = discard.disabled = !draft.isDirty;
    fill(faults); // their places no longer hold
  };
  draft.onChange();
  views.choose("Form");
  return h("section", { class: "card editor" }, views.list, views.panel, h("footer", {}, faults, h("div", { class: "tools" }, state, discard, save)));
}

export function rolesPage({ me, workspace, query, signal }) {
  const chooser = h("div");
  const focused = document.activeElement?.id === "lakehouse";

  async function content() {
    const { value: items } = await getAll(itemsOf(workspace), { type: "Lakehouse" });
    if (!items.length) return h("div", { class: "card" }, empty("item", "No lakehouse here", "Only a lakehouse has folder roles, and this workspace has none."));
    const asked = segmentsOf(query.path)[1];
    const item = asked ? items.find((one) => fullName(one).toLowerCase() === asked.toLowerCase() || one.id === asked) : items[0];
    const select = h("select", { id: "lakehouse", onchange: () => go("roles", { path: `${workspace}/${select.value}/` }) },
      !item && h("option", { disabled: true, selected: true }, "Choose…"),
      items.map((one) => h("option", { value: fullName(one), selected: one === item }, one.displayName)));
    fill(chooser, h("label", { class: "field" }, "Lakehouse", select));
    if (focused) select.focus();
    if (!item) return h("div", { class: "card" }, empty("item", "No such lakehouse", "Choose another one above."));

    const draft = new Draft(me, workspace, item);
    const [principals] = await Promise.all([getAll("/v1/principals"), draft.open()]);
    // A draft goes with its tab.
    addEventListener("beforeunload", (event) => draft.isDirty && event.preventDefault(), { signal });
    return editor(draft, `${workspace}/${fullName(item)}/`, principals.value);
  }

  return [heading("Roles", "A role grants folders to its members. You see who gains and who loses before anything is saved.", chooser), loaded(content)];
}
