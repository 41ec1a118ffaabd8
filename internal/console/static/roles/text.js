// Roles as text: written for people, and read as leniently as the gateway reads them.
import { grantRule } from "./model.js";

const width = 100;
const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  if (!isObject(value)) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}: ${oneLine(inner)}`).join(", ")}}`;
}

function layOut(value, indent) {
  const line = oneLine(value);
  if (typeof value !== "object" || value === null || indent.length + line.length <= width) return line;
  const inner = `${indent}  `;
  const parts = Object.entries(value).map(([key, part]) => inner + (isObject(value) ? `${JSON.stringify(key)}: ` : "") + layOut(part, inner));
  return `${line[0]}\n${parts.join(",\n")}\n${indent}${line.at(-1)}`;
}

export const format = (document) => `${layOut(document, "")}\n`;

// The gateway takes a field's name in any letter case, and the form must find it.
const fields = new Map(`value name id eTag read readWrite decisionRules permission attributeName attributeValueIncludedIn constraints rows
  columns tablePath members microsoftEntraMembers objectId fabricItemMembers itemAccess sourcePath`.split(/\s+/).map((field) => [field.toLowerCase(), field]));

const respell = (_, value) =>
  isObject(value) ? Object.fromEntries(Object.entries(value).map(([key, inner]) => [fields.get(key.toLowerCase()) ?? key, inner])) : value;

// longForm spells out a role's short form, as the API does.
function longForm(role) {
  if (role.read?.length || role.readWrite?.length) {
    role.decisionRules ??= [];
    if (role.read?.length) role.decisionRules.push(grantRule(role.read, false));
    if (role.readWrite?.length) role.decisionRules.push(grantRule(role.readWrite, true));
  }
  delete role.read;
  delete role.readWrite;
  if (Array.isArray(role.members)) role.members = { microsoftEntraMembers: role.members.map((objectId) => ({ objectId })) };
}

// parse returns undefined for what is no list of roles. It takes comments and trailing commas.
export function parse(text) {
  const keepStrings = (match) => (match[0] === '"' ? match : " ");
  try {
    const bare = text.replace(/"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g, keepStrings).replace(/"(?:[^"\\]|\\.)*"|,(?=\s*[\]}])/g, keepStrings);
    const document = JSON.parse(bare, respell);
    if (!document.value.every(isObject)) return undefined;
    document.value.forEach(longForm);
    return document;
  } catch {
    return undefined;
  }
}

// rangeAt returns the token at a line and column, which count from 1 and in characters.
export function rangeAt(text, line, column) {
  const lines = text.split("\n");
  const before = lines.slice(0, line - 1).reduce((sum, one) => sum + one.length + 1, 0);
  const start = before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
  return [start, start + (text.slice(start).match(/^("(?:[^"\\\n]|\\.)*"|\w+|[^])/)?.[0].length ?? 0)];
}
