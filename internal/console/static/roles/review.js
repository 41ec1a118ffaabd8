// The dialog that shows what an edit would change, and is the only way to save it.
import { button, fill, h, name } from "../lib/dom.js";
import { dialog, loading, notice, problem } from "../lib/ui.js";
import { accessChanges } from "./changes.js";
import { compare } from "./model.js";
import { parse } from "./text.js";

function editedRoles(before, after) {
  const edited = compare(parse(before).value, parse(after)?.value ?? []);
  return edited.map(({ name: role, how }, i) => [i > 0 && ", ", h("strong", {}, name(role)), ` ${how}`]);
}

export function review(draft, { invalid, redraw, saved }) {
  const [body, actions] = [h("div", { class: "stack", "aria-live": "polite" }), h("div", { class: "tools" })];
  const reviewing = dialog("Review the change", body, actions);

  function show(content, action) {
    fill(body, content);
    fill(actions, button("Keep editing", () => reviewing.close()), action);
    reviewing.querySelector("h2").focus();
  }

  function fail(error) {
    if (error.status === 412) return conflict().catch(fail);
    if (error.status !== 400) return show(problem(error, preview));
    reviewing.close();
    invalid(error);
  }

  function preview() {
    show(loading());
    draft.preview().then((report) => {
      const edited = editedRoles(draft.base, draft.text);
      show([
        edited.length > 0 && h("p", {}, "Roles: ", edited, "."),
        report.warnings?.map((warning) => notice("warning", warning.message)),
        accessChanges(report),
      ], button("Save", save, { class: "primary" }));
    }).catch(fail);
  }

  function save() {
    show(loading());
    draft.save().then(() => {
      reviewing.close();
      saved();
    }, fail);
  }

  async function conflict() {
    const current = await draft.stored();
    const combined = draft.combinedWith(current);
    if (!combined) return draft.check(); // which fails, and says where
    const combine = () => {
      combined.adopt();
      redraw();
      preview();
    };
    const theirs = editedRoles(draft.base, current.base);
    show([
      notice("warning", h("strong", {}, "Someone else changed these roles meanwhile. "), "Nothing was saved, and your edit is kept."),
      theirs.length > 0 && h("p", {}, "Their edit: ", theirs, "."),
      combined.clashes.length > 0
        ? h("p", {}, "You both changed ", h("strong", {}, name(combined.clashes.join(", "))), ". If you combine the edits, your version replaces theirs there.")
        : h("p", {}, "The two edits do not clash, so both can be kept."),
    ], button("Combine and review", combine, { class: "primary" }));
  }

  preview();
}
