// Choosing data and writing a request.
import { call, curl, json, key } from "./api.js";
import { byId, element } from "./dom.js";
import { makeFields, showProblem, valuesOf } from "./fields.js";
import { listJobs, showJob } from "./jobs.js";

const SELDOM_NEEDED = ["start_date", "end_date", "censored", "causes", "categorical", "start", "follow_up"];

const [spec, examples] = await Promise.all([json("/openapi.json"), json("/page/examples.json")]);
const resolve = (schema) => spec.components.schemas[schema.$ref.split("/").pop()];
const routes = Object.fromEntries(examples.map(({ path }) => [path, spec.paths[path].post]));
const schemaOf = (path) => resolve(routes[path].requestBody.content["application/json"].schema);
let file, dataset, fields = [];

function showFields(values) {
  const path = byId("analysis").value;
  const { properties: { data, ...properties }, required = [] } = schemaOf(path);
  fields = makeFields(properties, values, { resolve, columns: dataset?.columns ?? [] });
  const isMain = ({ name, isAboutData }) =>
    (name in values && name !== "seed") || required.includes(name) || (isAboutData && !SELDOM_NEEDED.includes(name));
  byId("purpose").textContent = routes[path].summary;
  byId("fields").replaceChildren(...fields.filter(isMain).map((field) => field.node));
  byId("more-fields").replaceChildren(...fields.filter((field) => !isMain(field)).map((field) => field.node));
  for (const { name, node } of fields.filter((field) => field.changesLevels)) {
    node.onchange = () => {
      showFields(valuesOf(fields));
      byId(`field-${name}`).focus();
    };
  }
  byId("request-error").textContent = "";
  showCommand();
}

function body() {
  const options = valuesOf(fields);
  const takesData = dataset && schemaOf(byId("analysis").value).properties.data && !options.counts;
  return takesData ? { data: { dataset: dataset.id }, ...options } : options;
}

function showCommand() {
  byId("curl").textContent = curl(byId("analysis").value, body());
}

function showDataset() {
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, String(cell))));
  const holds = (column) => column.levels?.join(", ") ?? (column.minimum == null ? "" : `${column.minimum} to ${column.maximum}`);
  const rows = dataset.columns.map((column) => row("td", column.name, column.type, column.missing, holds(column)));
  const title = `${dataset.filename}: ${dataset.rows.toLocaleString()} rows, ${rows.length} columns`;
  const table = element("table", {}, row("th", "Column", "Type", "Missing", "Values"), ...rows);
  byId("dataset").replaceChildren(
    element("details", {}, element("summary", {}, title), table),
    ...dataset.warnings.map((warning) => element("p", { className: "warning" }, warning.message)),
  );
}

async function upload(chosen, values = valuesOf(fields)) {
  [file, dataset] = [chosen, undefined];
  showProblem(null, readingFields, byId("data-error"));
  byId("dataset").replaceChildren(`Reading ${file.name}…`);
  try {
    const query = new URLSearchParams({ ...valuesOf(readingFields), filename: file.name });
    const read = await json(`/v1/datasets?${query}`, { method: "POST", body: file });
    if (file !== chosen) return; // A later choice has overtaken this one.
    dataset = read;
    showDataset();
  } catch (problem) {
    byId("dataset").replaceChildren();
    showProblem(problem, readingFields, byId("data-error"));
  }
  showFields(values);
}

const reading = spec.paths["/v1/datasets"].post.parameters.filter(({ name }) => name !== "filename");
const readingFields = makeFields(Object.fromEntries(reading.map(({ name, schema }) => [name, schema])), {}, { columns: [] });
byId("reading-fields").append(...readingFields.map((field) => field.node));
byId("reading-fields").onchange = () => file && upload(file);

byId("file").onchange = ({ target }) => {
  byId("example").value = "";
  if (target.files.length) upload(target.files[0]);
  target.value = "";
};
for (const event of ["dragenter", "dragleave", "drop"]) {
  byId("drop").addEventListener(event, () => byId("drop").classList.toggle("over", event === "dragenter"));
}

byId("example").append(...examples.map((example, at) => new Option(example.title, at)));
byId("example").onchange = async ({ target }) => {
  const example = examples[target.value];
  if (!example) return;
  byId("analysis").value = example.path;
  if (!example.file) return showFields(example.options);
  await upload(new File([await (await call(`/page/${example.file}`)).blob()], example.file), example.options);
};

byId("analysis").append(...Object.keys(routes).map((path) => new Option(path.split("/").pop(), path)));
byId("analysis").onchange = () => {
  const kept = valuesOf(fields.filter((field) => field.isAboutData));
  showFields(kept);
};

byId("request").addEventListener("input", showCommand);
byId("request").addEventListener("change", showCommand);
byId("request").onsubmit = async (event) => {
  event.preventDefault();
  showProblem(null, fields, byId("request-error"));
  byId("run").disabled = true;
  try {
    const headers = { "Content-Type": "application/json" };
    location.hash = (await json(byId("analysis").value, { method: "POST", headers, body: JSON.stringify(body()) })).id;
    await listJobs();
  } catch (problem) {
    showProblem(problem, fields, byId("request-error"));
  }
  byId("run").disabled = false;
};
byId("copy").onclick = () => {
  getSelection().selectAllChildren(byId("curl"));
  return navigator.clipboard?.writeText(byId("curl").textContent);
};

byId("key-form").onsubmit = async (event) => {
  event.preventDefault();
  key.set(byId("key").value);
  showCommand();
  await listJobs();
  byId("access").open = false;
  byId("trouble").textContent = "";
  await Promise.all([showJob(), file && !dataset && upload(file)]);
};

addEventListener("unhandledrejection", (event) => {
  const needsKey = event.reason.status === 401;
  event.preventDefault();
  byId("trouble").textContent = needsKey ? "This service needs an API key. Enter yours above." : event.reason.message;
  byId("access").open ||= needsKey;
});
addEventListener("hashchange", () => {
  byId("trouble").textContent = "";
  showJob();
});

showFields({});
listJobs();
showJob();
