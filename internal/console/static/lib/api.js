// Calls to the REST API. The token is in sessionStorage, which no other port or tab can read.
export const session = {
  get token() {
    return sessionStorage.getItem("token");
  },
  set token(token) {
    if (token) sessionStorage.setItem("token", token);
    else sessionStorage.removeItem("token");
  },
  onEnd() {},
};

export class APIError extends Error {
  constructor(status, body) {
    const message = body?.message ?? `the gateway answers with status ${status}`;
    super(message[0].toUpperCase() + message.slice(1));
    Object.assign(this, { status, details: body?.moreDetails ?? [], requestID: body?.requestId });
  }
}

export const queryOf = (fields) => new URLSearchParams(Object.entries(fields).filter(([, value]) => value)).toString();

// request sends a body that is a string as it is, so that the places of its faults are the user's own.
export async function request(method, path, { query = {}, body, etag, quiet } = {}) {
  const { token } = session;
  const headers = {};
  if (token) headers.Authorization = `Bearer ${token}`;
  if (etag) headers["If-Match"] = etag;
  if (body !== undefined) headers["Content-Type"] = "application/json";
  let response, text;
  try {
    const address = [path, queryOf(query)].filter(Boolean).join("?");
    response = await fetch(address, { method, headers, body: typeof body === "string" ? body : JSON.stringify(body) });
    text = await response.text();
  } catch {
    throw new APIError(0, { message: "the gateway cannot be reached" });
  }
  const parsed = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : {};
  if (response.status === 401 && !quiet && token && token === session.token) session.onEnd();
  if (!response.ok) throw new APIError(response.status, parsed);
  return { body: parsed, etag: response.headers.get("ETag") };
}

export const get = async (path, query) => (await request("GET", path, { query })).body;
export const post = async (path, body) => (await request("POST", path, { body })).body;

// getAll follows continuation tokens. The ETag is the first page's, so a change between pages makes it stale.
export async function getAll(path, query = {}) {
  const all = { value: [] };
  let continuationToken;
  do {
    const { body, etag } = await request("GET", path, { query: { ...query, maxResults: 1000, continuationToken } });
    all.value.push(...body.value);
    all.etag ??= etag;
    continuationToken = body.continuationToken;
  } while (continuationToken);
  return all;
}

export const itemsOf = (workspace) => `/v1/workspaces/${encodeURIComponent(workspace)}/items`;
