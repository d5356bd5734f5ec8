// Calls to the public API.
import { parse, stringify } from "./json.js";

export const UNREACHABLE = "The service cannot be reached.";

let session = new AbortController();

export const key = {
  get: () => sessionStorage.getItem("marksurv-key") ?? "",
  // Whether the service has answered to it, so that the page may hold its owner's data.
  wasAccepted: () => sessionStorage.getItem("marksurv-accepted") !== null,
  // No answer to the former key arrives after this.
  set(value) {
    session.abort();
    session = new AbortController();
    sessionStorage.setItem("marksurv-key", value);
    sessionStorage.removeItem("marksurv-accepted");
  },
};

export class Problem extends Error {
  constructor(status, { detail, code, errors = [] }) {
    super(detail);
    Object.assign(this, { status, code, errors: errors.length ? errors : [{ message: detail }] });
  }

  // The messages and their remedies, by field. Those about none of these fields go under "".
  byField(names) {
    const found = {};
    for (const { field, message, remedies = [] } of this.errors) {
      const name = names.find((name) => name === field?.split(".")[0]) ?? "";
      const earlier = found[name];
      found[name] = earlier ? { message: `${earlier.message}\n${message}`, remedies: [...earlier.remedies, ...remedies] } : { message, remedies };
    }
    return found;
  }
}

export const wasAborted = (error) => error.name === "AbortError";
export const ifGone = (problem) => (problem.status === 404 ? undefined : Promise.reject(problem));
const urlOf = (path) => new URL(path.replace(/^\//, ""), document.baseURI).href;

function keyRefused() {
  const detail = key.get()
    ? "That API key is wrong, or that token has expired. Enter it again."
    : "This service needs an API key. Enter yours at the top of the page.";
  dispatchEvent(new CustomEvent("keyrefused", { detail }));
  return new Problem(401, { detail });
}

function unreachable() {
  dispatchEvent(new Event("unreachable"));
  return new Problem(0, { detail: UNREACHABLE });
}

export async function call(path, { headers = {}, signal, ...request } = {}) {
  if (/[^\x20-\x7e]/.test(key.get()) && path.startsWith("/v1")) throw keyRefused(); // No header can carry it.
  const authorization = key.get() && path.startsWith("/v1") ? { Authorization: `Bearer ${key.get()}` } : {};
  const signals = AbortSignal.any([session.signal, signal].filter(Boolean));
  const answer = await fetch(urlOf(path), { ...request, signal: signals, headers: { ...authorization, ...headers } }).catch((error) => {
    throw wasAborted(error) ? error : unreachable();
  });
  if ([502, 504].includes(answer.status)) throw unreachable(); // A proxy's answers for it.
  if (answer.status === 401) throw keyRefused();
  if (answer.ok && path.startsWith("/v1")) sessionStorage.setItem("marksurv-accepted", "");
  if (answer.ok) return answer;
  const fallback = { detail: `The service answered ${answer.status}.` };
  const details = await answer.json().catch(() => fallback);
  signals.throwIfAborted();
  throw new Problem(answer.status, details);
}

export const json = async (path, request) => (await call(path, request)).json();

// For what a user wrote, in which the order of keys matters.
export const inOrder = async (path, request) => parse(await (await call(path, request)).text());

export const post = (path, body, signal) => inOrder(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: stringify(body), signal });

// A list of options is repeated in the query. `isNew` is false if the service already had this file, read this way.
export async function upload(file, options, signal) {
  const pairs = Object.entries({ ...options, filename: file.name, reuse: true }).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const answer = await call(`/v1/datasets?${new URLSearchParams(pairs)}`, { method: "POST", body: file, signal });
  return { dataset: await answer.json(), isNew: answer.status === 201 };
}

export function curl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(urlOf(path))}`,
    ...(key.get() ? ['-H "Authorization: Bearer $MARKSURV_API_KEY"'] : []),
    "-H 'Content-Type: application/json' -H 'Prefer: wait=120'",
    `-d ${quoted(stringify(body))}`,
  ].join(" \\\n  ");
}
