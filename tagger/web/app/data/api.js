// Requests to the app's server, as docs/internals/app.md describes them.

const NOT_RUNNING = "tagger is not running. Start it again: your work is saved.";
const STALE_TAB = "This tab is not connected to tagger. Start tagger again, which opens a new one.";

/** A request that was refused or not answered. The message is fit to show. */
export class RequestError extends Error {}

/** Move the token from the address, where it could be seen or bookmarked, to the tab's storage. */
function takeToken() {
  const given = new URLSearchParams(location.search).get("token");
  try {
    if (given) sessionStorage.setItem("token", given);
    history.replaceState(null, "", location.pathname + location.hash);
    return sessionStorage.getItem("token");
  } catch {
    return given;
  }
}

const token = takeToken();

/**
 * Fetch a route under /api/, and return the response unless it is an error.
 * @param {string} route @param {RequestInit} options
 */
export async function request(route, { headers, ...options } = {}) {
  let response;
  try {
    response = await fetch(`/api/${route}`, {
      headers: { Authorization: `Bearer ${token}`, ...headers },
      ...options,
    });
  } catch {
    throw new RequestError(NOT_RUNNING);
  }
  if (response.ok) return response;
  if (response.status === 401) throw new RequestError(STALE_TAB);
  const { error } = await response.json().catch(() => ({}));
  throw new RequestError(error ?? `tagger could not do that (error ${response.status}).`);
}

/**
 * A route with those parameters that have a value.
 * @param {string} route @param {object} parameters
 */
export function withQuery(route, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${route}?${new URLSearchParams(given)}` : route;
}

/**
 * @template {keyof GetRoutes} Route
 * @param {Route} route
 * @param {object} [parameters]
 * @param {AbortSignal} [signal] Gives the request up. A browser has only six connections.
 * @returns {Promise<GetRoutes[Route]>}
 */
export async function get(route, parameters = {}, signal = undefined) {
  return (await request(withQuery(route, parameters), { signal })).json();
}

/**
 * @template {keyof SendRoutes} Route
 * @param {"POST" | "PUT" | "PATCH" | "DELETE"} method
 * @param {Route} route
 * @param {SendRoutes[Route]["takes"]} [body]
 * @returns {Promise<SendRoutes[Route]["gives"]>}
 */
export async function send(method, route, body) {
  const headers = { "Content-Type": "application/json" };
  return (await request(route, { method, headers, body: JSON.stringify(body ?? {}) })).json();
}
