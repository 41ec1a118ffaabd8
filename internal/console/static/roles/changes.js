// The access diff: who gains and who loses what.
import { h, name } from "../lib/dom.js";
import { badge, empty, more, notice, principal, table } from "../lib/ui.js";

const pageSize = 200;
const types = { user: "User", group: "Group" };
const effects = { gains: ["read", "+ Gains"], loses: ["denied", "− Loses"], added: ["read", "Added"], removed: ["denied", "Removed"], changed: ["traverse", "Changed"] };
const words = { sql: "read through SQL", semanticModel: "read through a semantic model", readFiltered: "read with rows or columns filtered" };
const plain = (what) => words[what] ?? what.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

function row([change, ...alike]) {
  const [kind, label] = effects[change.effect];
  const { from, to } = change;
  const saysMore = [from, to].some((level) => level && level !== "yes" && level !== "no");
  return h("tr", {},
    h("th", { scope: "row", class: "nowrap" }, change.principal ? principal({ displayName: change.principal, type: types[change.kind] ?? "ServicePrincipal" }) : "–"),
    h("td", {}, badge(kind, label)),
    h("td", {}, [change, ...alike].map(({ what }) => plain(what)).join(", "), change.name && [" ", name(change.name)],
      saysMore && h("small", {}, name(from || "none"), " → ", name(to || "none"))),
    h("td", { class: "wide" }, name(change.path ?? ""), change.except?.length > 0 && h("small", {}, "except ", name(change.except.join(", ")))));
}

export function accessChanges({ changes = [], changesElsewhere }) {
  const elsewhere = changesElsewhere > 0 && notice("info", `Changes in places that you do not manage, and cannot see here: ${changesElsewhere}.`);
  if (!changes.length) return elsewhere || empty("check", "Nobody gains or loses access", "Everyone reaches what they did before.");
  // Rights that change together share a row.
  const groups = [...Map.groupBy(changes, (change) => JSON.stringify({ ...change, what: "" })).values()];
  const pageAt = (start) => ({ value: groups.slice(start, start + pageSize), continuationToken: start + pageSize < groups.length && start + pageSize });
  const rows = h("tbody");
  return [
    h("div", { class: "card" },
      table("Access changes", ["Principal", "Change", "Right", "Path"], rows),
      more(pageAt(0), async (start) => pageAt(start), (page) => rows.append(...page.map(row)))),
    elsewhere,
  ];
}
