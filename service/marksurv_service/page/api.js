// Calls to the public API.
export const key = {
  get: () => sessionStorage.getItem("marksurv-key") ?? "",
  set: (value) => sessionStorage.setItem("marksurv-key", value.trim()),
};

export class Problem extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const urlOf = (path) => new URL(path.replace(/^\//, ""), document.baseURI).href;

export async function call(path, { headers = {}, ...request } = {}) {
  const authorization = key.get() ? { Authorization: `Bearer ${key.get()}` } : {};
  const answer = await fetch(urlOf(path), { ...request, headers: { ...authorization, ...headers } }).catch(() => {
    throw new Problem(0, { detail: "The service cannot be reached." });
  });
  if (answer.ok) return answer;
  const fallback = { detail: `The service answered ${answer.status}.` };
  throw new Problem(answer.status, await answer.json().catch(() => fallback));
}

export const json = async (path, request) => (await call(path, request)).json();

// The file's name is kept with the data set. A list of options is repeated in the query.
export function uploaded(file, options) {
  const pairs = Object.entries({ ...options, filename: file.name }).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return json(`/v1/datasets?${new URLSearchParams(pairs)}`, { method: "POST", body: file });
}

export function curl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(urlOf(path))}`,
    ...(key.get() ? ['-H "Authorization: Bearer $MARKSURV_API_KEY"'] : []),
    "-H 'Content-Type: application/json' -H 'Prefer: wait=120'",
    `-d ${quoted(JSON.stringify(body))}`,
  ].join(" \\\n  ");
}
