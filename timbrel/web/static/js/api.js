// Talking to /api/v1. A failure is an `ApiError`, with the server's code and message.

const ROOT = "/api/v1";

export class ApiError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export function unreachable() {
  return new ApiError("unreachable", "timbrel does not answer. Check that `timbrel serve` still runs.");
}

/** Empty values are left out, and a list repeats its name. */
export function queryOf(parameters) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => ([undefined, null, "", false].includes(value) ? [] : [[name, value]])),
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}

export function address(path, parameters = {}) {
  return path.startsWith(ROOT) ? path : ROOT + path + queryOf(parameters);
}

export async function request(path, parameters, options) {
  let response;
  try {
    response = await fetch(address(path, parameters), options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw unreachable();
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  if (error?.code === "unauthorized") dispatchEvent(new Event("locked"));
  throw new ApiError(error?.code, error?.message ?? `The server answered with status ${response.status}.`);
}

export async function get(path, parameters, signal) {
  return (await request(path, parameters, { signal })).json();
}

export function asJson(method, body) {
  return { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
}

export async function send(method, path, body) {
  const response = await request(path, {}, asJson(method, body));
  return response.status === 204 ? {} : response.json();
}
