// How places in the tree, and someone's reach there, are shown.
import { h, icon, name } from "./dom.js";
import { badge, notice, problem } from "./ui.js";

export const segmentsOf = (path) => path.split("/").filter(Boolean);
export const asFolder = (path) => `${segmentsOf(path).join("/")}/`;
export const childOf = (folder, entry) => folder + entry.name + (entry.isFolder ? "/" : "");

// crumbs shows the way to a folder. link makes the control for one above it.
export function crumbs(folder, link) {
  const segments = segmentsOf(folder);
  return h("nav", { class: "crumbs", "aria-label": "Folder" }, h("ol", {}, segments.map((segment, i) =>
    i === segments.length - 1
      ? h("li", { "aria-current": "location" }, name(segment))
      : h("li", {}, link(`${segments.slice(0, i + 1).join("/")}/`, name(segment))))));
}

export const reaches = {
  write: { label: "Read, write", icon: "pen", means: "Reads and writes here" },
  read: { label: "Read", icon: "check", means: "Reads what is here" },
  traverse: { label: "Traverse only", icon: "through", means: "Sees only the way to what they may open" },
  name: { label: "Name only", icon: "eye", means: "Sees the name, and nothing in it" },
  hidden: { label: "Hidden", icon: "hidden", means: "Does not see it" },
};

export function reachBadge({ sees, writes }) {
  const kind = sees === "read" && writes ? "write" : sees;
  return badge(kind, icon(reaches[kind].icon), reaches[kind].label, writes && kind !== "write" && ", writes");
}

export const marks = ({ shortcut, hasList }) => [
  shortcut && h("span", { class: "mark" }, icon("shortcut"), h("span", {},
    shortcut.isExternal ? "External shortcut" : "Shortcut", shortcut.target && [" to ", name(shortcut.target)], shortcut.writable && ", writable")),
  hasList && h("span", { class: "mark" }, icon("lock"), "Allow/deny list"),
];

// An operator manages every workspace, and still sees no name in one where they have no role.
export function unlisted(error) {
  if (error.status !== 403) throw error;
  return h("div", { class: "padded" }, problem(error),
    notice("info", "The console shows only names that you may see yourself. Being an operator gives no data: that takes a role in the workspace."));
}
