// Principals against the folders of one folder.
import { get } from "../lib/api.js";
import { button, form, h, icon, name, unseen } from "../lib/dom.js";
import { inspector } from "../lib/inspector.js";
import { go, href } from "../lib/route.js";
import { asFolder, crumbs, reachBadge, reaches, unlisted } from "../lib/tree.js";
import { badge, empty, heading, loaded, more, notice, principal, table } from "../lib/ui.js";

// The cells are one stop for Tab, and the arrow keys move among them.
function onkeydown(event) {
  const [down, right] = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key] ?? [];
  const cell = event.target.closest("td");
  if (down === undefined || !cell) return;
  event.preventDefault();
  const next = event.currentTarget.rows[cell.parentElement.sectionRowIndex + down]?.cells[cell.cellIndex + right]?.querySelector("button");
  if (!next) return;
  event.currentTarget.querySelector("[tabindex='0']").tabIndex = -1;
  next.tabIndex = 0;
  next.focus();
}

export function gridPage({ query }) {
  const folder = asFolder(query.path);
  const { search } = query;
  const details = inspector();
  const link = (path, label) => h("a", { href: href("grid", { path, search }) }, label);

  async function grid() {
    const next = (continuationToken) => get("/v1/accessGrid", { path: folder, search, continuationToken });
    const first = await next();
    const { folders } = first;
    if (!folders.length) return empty("folder", "No folders here", h("a", { href: href("browse", { path: folder }) }, "Browse this folder"), " to ask about its files.");
    if (!first.value.length) return empty("Group", "Nobody", search ? "Nobody of such a name reaches these folders." : "Nobody reaches these folders.");
    const rows = h("tbody", { onkeydown });
    const row = ({ principal: who, cells }) => h("tr", {},
      h("th", { scope: "row" }, principal(who)),
      cells.map((cell, i) => h("td", {}, button([reachBadge(cell), unseen(`: ${who.displayName} in ${folders[i]}. Why?`)],
        () => details.explain(`${folder}${folders[i]}/`, who.id), { class: "cell", tabindex: -1 }))));
    const rest = more(first, next, (page) => rows.append(...page.map(row)));
    rows.querySelector("button").tabIndex = 0;
    const columns = folders.map((one) => h("span", { class: "entry" }, icon("folder"), link(`${folder}${one}/`, name(one))));
    return [
      table("Access by principal and folder", ["Principal", ...columns], rows, { class: "grid" }), rest,
      first.moreFolders && h("div", { class: "padded" }, notice("info", `Only the first ${folders.length} folders are shown.`)),
    ];
  }

  return [
    heading("Access grid", "Who reaches which folder. Choose a cell for the reason, or a folder to go into it.",
      form((fields) => go("grid", { path: folder, ...fields }), { role: "search" },
        h("label", { class: "field" }, "Filter principals", h("input", { id: "search", name: "search", type: "search", value: search, placeholder: "Part of a name, then Enter" })))),
    h("div", { class: "split" },
      h("section", { class: "card" }, h("header", {}, crumbs(folder, link)), loaded(() => grid().catch(unlisted))),
      details.element),
    h("ul", { class: "legend", "aria-label": "Legend" }, Object.entries(reaches).map(([kind, reach]) =>
      h("li", {}, badge(kind, icon(reach.icon), reach.label), reach.means))),
  ];
}
