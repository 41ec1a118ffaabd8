// Edits to a role in Fabric's form. Each changes it in place, so what the form does not show stays.
const same = (a, b) => a.toLowerCase() === b.toLowerCase();
const attribute = (rule, which) => rule.permission.find((one) => same(one.attributeName, which)).attributeValueIncludedIn;
const writes = (rule) => attribute(rule, "Action").some((action) => same(action, "ReadWrite"));

export const grantRule = (paths, write) => ({
  effect: "Permit",
  permission: [
    { attributeName: "Path", attributeValueIncludedIn: paths },
    { attributeName: "Action", attributeValueIncludedIn: write ? ["Read", "ReadWrite"] : ["Read"] },
  ],
});

export const constraintsOf = (rule) => [
  ...(rule.constraints?.rows ?? []).map(({ tablePath }) => ({ tablePath, kind: "Rows" })),
  ...(rule.constraints?.columns ?? []).map(({ tablePath }) => ({ tablePath, kind: "Columns" })),
];

export const grantsOf = (role) =>
  (role.decisionRules ?? []).flatMap((rule) => attribute(rule, "Path").map((path) => ({ rule, path, write: writes(rule) })));

export const barePath = (path) => path.replace(/^\/|\/(\*\/?)?$/g, "");

// constraintsUnder returns those of a grant's rule that lie in its path.
export const constraintsUnder = ({ rule, path }) =>
  constraintsOf(rule).filter(({ tablePath }) => barePath(path) === "*" || `${barePath(tablePath)}/`.startsWith(`${barePath(path)}/`));

export function addGrant(role, path, write) {
  if (grantsOf(role).some((grant) => barePath(grant.path) === barePath(path) && grant.write === write)) return;
  role.decisionRules ??= [];
  const rule = role.decisionRules.find((one) => writes(one) === write && !constraintsOf(one).length);
  if (rule) attribute(rule, "Path").push(path);
  else role.decisionRules.push(grantRule([path], write));
}

// removeGrant never takes a constraint along: that could open a table which another rule grants.
export function removeGrant(role, { rule, path }) {
  const paths = attribute(rule, "Path");
  paths.splice(paths.indexOf(path), 1);
  if (!paths.length && !constraintsOf(rule).length) role.decisionRules.splice(role.decisionRules.indexOf(rule), 1);
}

export const membersOf = (role) => role.members?.microsoftEntraMembers ?? [];
export const holdersOf = (role) => role.members?.fabricItemMembers ?? [];

export function addMember(role, { id, displayName, type }) {
  if (membersOf(role).some(({ objectId }) => same(objectId, id) || objectId === displayName)) return;
  role.members ??= {};
  (role.members.microsoftEntraMembers ??= []).push({ objectId: id, objectType: type });
}

export const removeMember = (role, member) => membersOf(role).splice(membersOf(role).indexOf(member), 1);

export function newRole(roles) {
  let name = "NewRole";
  for (let n = 2; roles.some((role) => same(role.name ?? "", name)); n++) name = `NewRole${n}`;
  return { name, decisionRules: [], members: { microsoftEntraMembers: [] } };
}

const keyOf = (role) => String(role.name).toLowerCase();
const byName = (roles) => new Map(roles.map((role) => [keyOf(role), role]));
const equal = (a, b) => JSON.stringify(a) === JSON.stringify(b);

// compare names the roles that differ between two lists.
export function compare(before, after) {
  const [old, now] = [byName(before), byName(after)];
  return [
    ...after.filter((role) => !equal(role, old.get(keyOf(role)))).map((role) => ({ name: role.name, how: old.has(keyOf(role)) ? "changed" : "added" })),
    ...before.filter((role) => !now.has(keyOf(role))).map((role) => ({ name: role.name, how: "removed" })),
  ];
}

// rebase puts my changes to base on top of theirs, role by role. Where both changed one, mine stands, and it is named.
export function rebase(base, mine, theirs) {
  const [old, own, other] = [base, mine, theirs].map(byName);
  const roles = [], clashes = [];
  for (const key of new Set([...other.keys(), ...own.keys()])) {
    const [was, my, their] = [old, own, other].map((map) => map.get(key));
    const chosen = equal(my, was) ? their : my;
    if (!equal(their, was) && !equal(their, chosen)) clashes.push((my ?? their).name);
    if (chosen) roles.push(chosen);
  }
  return { roles, clashes };
}
