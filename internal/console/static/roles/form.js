// The form: a list of roles, and the folders and members of one.
import { button, fill, h, icon, name } from "../lib/dom.js";
import { principalPicker } from "../lib/picker.js";
import { badge, empty, principal } from "../lib/ui.js";
import { pickFolders } from "./folders.js";
import * as model from "./model.js";
import { format, parse } from "./text.js";

const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
const remover = (what, onclick, attributes) => button(icon("close"), onclick, { class: "quiet", "aria-label": `Remove ${what}`, title: "Remove", ...attributes });
const unreadable = () => empty("alert", "The form cannot show this text", "It is not a well-formed list of roles. The JSON tab shows where.");

export function rolesForm({ draft, root, principals, view }) {
  const parsed = parse(draft.text);
  if (!parsed) return unreadable();
  const roles = parsed.value;
  const known = new Map(principals.flatMap((one) => [[one.displayName, one], [one.id, one]]));
  const [list, detail] = [h("div", { class: "role-list" }), h("div", { class: "role" })];

  function changed(focusID) {
    draft.set(format(parsed));
    draw(focusID);
  }

  function draw(focusID) {
    view.selected = Math.max(0, Math.min(view.selected, roles.length - 1));
    const role = roles[view.selected];
    try {
      drawList();
      fill(detail, role ? roleFields(role) : empty("shield", "No roles", "Only holders of Write can read this lakehouse."));
    } catch {
      fill(detail, unreadable()); // typed JSON can have any shape
    }
    if (focusID) document.getElementById(focusID)?.focus();
  }

  function drawList() {
    const choose = (i) => () => {
      view.selected = i;
      draw(`role-${i}`);
    };
    const add = () => {
      view.selected = roles.push(model.newRole(roles)) - 1;
      changed("role-name");
      document.getElementById("role-name").select();
    };
    const summary = (role) =>
      `${count(model.grantsOf(role).length, "folder")}, ${count(model.membersOf(role).length + model.holdersOf(role).length, "member")}`;
    const scrolled = list.firstChild?.scrollTop;
    fill(list,
      h("ul", { "aria-label": "Roles" }, roles.map((role, i) => h("li", {},
        button([name(role.name || "Unnamed"), h("small", {}, summary(role))], choose(i), { id: `role-${i}`, "aria-current": i === view.selected && "true" })))),
      button([icon("plus"), "New role"], add, { id: "new-role" }));
    list.firstChild.scrollTop = scrolled;
  }

  function grantRow(role, grant) {
    const id = (write) => `grant-${write}-${encodeURIComponent(grant.path)}`;
    const constraints = model.constraintsUnder(grant);
    const locked = constraints.length > 0 && { disabled: true, title: "It has a row or column constraint. Change it in the JSON tab." };
    const onchange = () => {
      model.removeGrant(role, grant);
      model.addGrant(role, grant.path, !grant.write);
      changed();
      document.getElementById(id(!grant.write))?.focus();
    };
    const remove = () => {
      model.removeGrant(role, grant);
      changed("add-folders");
    };
    return h("li", {},
      h("div", {},
        h("span", { class: "entry" }, icon("folder"), model.barePath(grant.path) === "*" ? "The whole lakehouse" : name(grant.path)),
        constraints.map(({ kind, tablePath }) => h("span", { class: "mark" }, icon("lock"), h("span", {}, `${kind} of `, name(tablePath), " are constrained; see the JSON tab")))),
      h("select", { id: id(grant.write), "aria-label": `Access to ${grant.path}`, onchange, ...locked },
        h("option", { selected: !grant.write }, "Read"), h("option", { selected: grant.write }, "Read, write")),
      remover(grant.path, remove, locked));
  }

  function memberRow(role, member) {
    const who = known.get(member.objectId) ?? known.get(member.objectId.toLowerCase().replace(/[{}]/g, ""));
    const remove = () => {
      model.removeMember(role, member);
      changed("add-member");
    };
    return h("li", {}, h("div", {}, who ? principal(who) : [name(member.objectId), " ", badge("denied", "Unknown")]), remover(who?.displayName ?? member.objectId, remove));
  }

  const holdersRow = ({ itemAccess, sourcePath }) => h("li", {}, h("div", {},
    h("span", { class: "entry" }, icon("Group"), `Everyone with ${itemAccess.join(" and ")}`),
    h("span", { class: "mark" }, h("span", {}, "on ", sourcePath ? name(sourcePath) : "this item", "; see the JSON tab"))));

  function roleFields(role) {
    const rename = (event) => {
      role.name = event.target.value;
      draft.set(format(parsed));
      drawList();
    };
    const remove = () => {
      roles.splice(view.selected, 1);
      changed("new-role");
    };
    const grants = model.grantsOf(role).sort((a, b) => model.barePath(a.path).localeCompare(model.barePath(b.path)));
    const addFolders = () => pickFolders(root, grants.map(({ path }) => model.barePath(path)), (paths) => {
      for (const path of paths) model.addGrant(role, path, false);
      changed("add-folders");
    });
    const addMember = (who) => {
      known.set(who.id, who);
      model.addMember(role, who);
      changed("add-member");
    };
    const rows = (label, all, none) => all.length ? h("ul", { class: "rows", "aria-label": label }, all) : h("p", { class: "none" }, none);
    return [
      h("div", { class: "tools" },
        h("label", { class: "field" }, "Name", h("input", { id: "role-name", value: role.name, oninput: rename, spellcheck: "false", autocomplete: "off" })),
        button("Delete role", remove, { class: "link danger" })),
      h("section", {}, h("h2", {}, "Folders"),
        rows("Folders", grants.map((grant) => grantRow(role, grant)), "This role grants nothing yet."),
        button([icon("plus"), "Add folders"], addFolders, { id: "add-folders" })),
      h("section", {}, h("h2", {}, "Members"),
        rows("Members", [...model.membersOf(role).map((member) => memberRow(role, member)), ...model.holdersOf(role).map(holdersRow)], "This role has no members yet."),
        principalPicker({ id: "add-member", label: "Add a member", placeholder: "User, group or service principal", pick: addMember })),
    ];
  }

  draw();
  return h("div", { class: "roles" }, list, detail);
}
