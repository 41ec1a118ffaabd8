// The dialog in which folders of a lakehouse are picked.
import { get } from "../lib/api.js";
import { button, fill, form, h, icon, name } from "../lib/dom.js";
import { childOf, crumbs, marks, unlisted } from "../lib/tree.js";
import { dialog, empty, load, more } from "../lib/ui.js";

// pickFolders gives done the chosen paths, which start below root.
export function pickFolders(root, granted, done) {
  const chosen = new Set();
  const [way, contents] = [h("div", { tabindex: -1 }), h("div", { class: "choices" })];
  const typed = h("input", { placeholder: "Files/not/there/yet", spellcheck: "false", oninput: tally });
  const add = button("Add", finish, { class: "primary", disabled: true });
  const all = () => [...chosen, typed.value.trim()].filter(Boolean);

  function tally() {
    add.disabled = !all().length;
    fill(add, all().length > 1 ? `Add ${all().length} folders` : "Add");
  }

  function finish() {
    if (!all().length) return;
    picking.close();
    done(all());
  }

  function checkbox(path, label, barred) {
    const onchange = (event) => {
      chosen[event.target.checked ? "add" : "delete"](path);
      tally();
    };
    const has = granted.includes(path);
    return h("label", { class: "entry" }, h("input", { type: "checkbox", value: path, checked: has || chosen.has(path), disabled: has || barred, onchange }), label);
  }

  function row(folder, entry) {
    const path = childOf(folder, entry);
    const internal = Boolean(entry.shortcut) && !entry.shortcut.isExternal;
    return h("li", {},
      h("div", {},
        checkbox(folder.slice(root.length) + entry.name, [icon(entry.isFolder ? "folder" : "file"), name(entry.name)], internal),
        marks(entry), internal && h("span", { class: "mark" }, "Grant it at its target")),
      entry.isFolder && !internal && button("Open", () => enter(path), { class: "link", "aria-label": `Open ${entry.name}` }));
  }

  async function listing(folder) {
    const next = (continuationToken) => get("/v1/browse", { path: folder, continuationToken });
    const first = await next();
    if (!first.value.length && !first.continuationToken) return empty("folder", "Nothing here", "This folder holds nothing that you may see.");
    const rows = h("ul", { class: "rows" }, folder === root && h("li", {}, checkbox("*", [icon("item"), "The whole lakehouse"])));
    return [rows, more(first, next, (page) => rows.append(...page.map((entry) => row(folder, entry))))];
  }

  function show(folder) {
    const workspace = root.slice(0, root.indexOf("/") + 1);
    fill(way, crumbs(folder.slice(workspace.length), (path, label) => button(label, () => enter(workspace + path), { class: "link" })));
    load(contents, () => listing(folder).catch(unlisted));
  }

  function enter(folder) {
    show(folder);
    way.focus();
  }

  show(root);
  const byHand = form(finish, {}, h("label", { class: "field" }, "Or type a path", typed));
  const picking = dialog("Add folders", [way, contents, byHand], [button("Cancel", () => picking.close()), add]);
}
