// A workspace's tree, as oneself or as someone else.
import { get } from "../lib/api.js";
import { button, h, icon, name, unseen } from "../lib/dom.js";
import { inspector } from "../lib/inspector.js";
import { principalPicker } from "../lib/picker.js";
import { go, href } from "../lib/route.js";
import { asFolder, childOf, crumbs, marks, reachBadge, segmentsOf, unlisted } from "../lib/tree.js";
import { empty, heading, loaded, more, notice, table } from "../lib/ui.js";

export function browsePage({ me, query }) {
  const folder = asFolder(query.path);
  const [workspace, item] = segmentsOf(folder);
  const { as } = query;
  const details = inspector();
  const link = (path, label) => h("a", { href: href("browse", { path, as }) }, label);

  function row(entry) {
    const path = childOf(folder, entry);
    return h("tr", { class: entry.sees === "hidden" && "greyed" },
      h("th", { scope: "row", class: "wide" },
        h("span", { class: "entry" }, icon(!item ? "item" : entry.isFolder ? "folder" : "file"), entry.isFolder ? link(path, name(entry.name)) : name(entry.name)),
        marks(entry)),
      h("td", {}, reachBadge(entry)),
      h("td", { class: "actions" },
        button("Why?", () => details.explain(path, as || me.principal.id), { class: "link", "aria-label": `Why? ${entry.name}` }),
        button("Who can?", () => details.whoCan(path), { class: "link", "aria-label": `Who can? ${entry.name}` })));
  }

  async function listing() {
    const next = (continuationToken) => get("/v1/browse", { path: folder, principal: as, continuationToken });
    const first = await next();
    if (!first.value.length && !first.continuationToken) return empty("folder", "Nothing here", item ? "This folder holds nothing that you may see." : "This workspace has no item that you may see.");
    const rows = h("tbody");
    return [
      table("Contents", ["Name", as ? ["Access of ", name(as)] : "Your access", unseen("Questions")], rows),
      more(first, next, (page) => rows.append(...page.map(row))),
    ];
  }

  return [
    heading("Browse", "See the workspace as anyone sees it, and ask why.",
      principalPicker({ id: "view-as", label: "View as", value: as, placeholder: "Yourself", pick: (one) => go("browse", { path: folder, as: one.displayName }) })),
    as && notice("info", "Viewing as ", h("strong", {}, name(as)), ". Greyed names are hidden from them. ", h("a", { href: href("browse", { path: folder }) }, "View as yourself")),
    h("div", { class: "split" },
      h("section", { class: "card" },
        h("header", {}, crumbs(folder, link), h("div", { class: "tools" },
          h("a", { class: "button small", href: href("grid", { path: folder }) }, icon("grid"), "Grid"),
          /\.lakehouse$/i.test(item) && h("a", { class: "button small", href: href("roles", { path: `${workspace}/${item}/` }) }, icon("shield"), "Edit roles"))),
        loaded(() => listing().catch(unlisted))),
      details.element),
  ];
}
