// Choosing data and writing a request.
import { call, curl, json, key, uploaded } from "./api.js";
import { columnTable, proposals } from "./columns.js";
import { byId, element, reveal } from "./dom.js";
import { makeFields, showProblem, valuesOf } from "./fields.js";
import { listJobs, setUpJobs, showJob } from "./jobs.js";
import { evidentKey, joinControls, joinedColumns, joinRequest, joinsOfRequest } from "./joins.js";

const NO_FILE = byId("chosen").textContent;
const SELDOM_NEEDED = ["start_date", "end_date", "censored", "causes", "categorical", "start", "follow_up", "control", "auxiliaries",
  "case_weights", "censoring_groups", "cluster", "enrolled", "subgroups"];

const [spec, examples] = await Promise.all([json("/openapi.json"), json("/page/examples.json")]);
const resolve = (schema) => spec.components.schemas[schema.$ref.split("/").pop()];
const routes = Object.fromEntries(examples.map(({ path }) => [path, spec.paths[path].post]));
const schemaOf = (path) => resolve(routes[path].requestBody.content["application/json"].schema);
const kindOf = (job) => examples.find(({ name }) => name === job.analysis);
let file, dataset, joins = [], joinUploads = 0, fields = [], proposed = new Set(), otherLabels = {};
const allColumns = () => (dataset ? joinedColumns(dataset.columns, joins) : []);

// `propose` fills the empty fields with the evident columns and levels; a list of names limits it to those fields.
function showFields(given, { propose = false } = {}) {
  const path = byId("analysis").value;
  const { properties: { data, labels, ...all }, required = [] } = schemaOf(path);
  const properties = Object.fromEntries(Object.entries(all).filter(([, schema]) => !schema["x-other-name"]));
  const columns = allColumns();
  const evident = Object.entries(propose ? proposals(properties, given, columns) : {})
    .filter(([name]) => propose === true || propose.includes(name));
  const values = { ...given, ...Object.fromEntries(evident) };
  proposed = new Set([...proposed].filter((name) => name in given).concat(evident.map(([name]) => name)));
  fields = makeFields(properties, values, { resolve, columns, proposed, offerAll: byId("offer-all").checked });
  const isMain = ({ name, isAboutData }) =>
    (name in values && !["seed", "max_points"].includes(name)) || required.includes(name) || name === "mark" ||
    (isAboutData && !SELDOM_NEEDED.includes(name) && !(name === "subject" && "start" in properties) &&
      !(name === "treatment" && "periods" in properties) && !(["groups", "treated"].includes(name) && "quantiles" in properties));
  byId("purpose").textContent = routes[path].summary;
  byId("offer").hidden = !data || !dataset;
  byId("fields").replaceChildren(...fields.filter(isMain).map((field) => field.node));
  byId("more-fields").replaceChildren(...fields.filter((field) => !isMain(field)).map((field) => field.node));
  for (const { name, node, dependents, namesOneColumn } of fields) {
    node.onchange = () => {
      proposed.delete(name);
      node.querySelector(".proposed")?.remove();
      if (!namesOneColumn) return;
      // The levels chosen from the former column mean nothing in the new one.
      showFields(valuesOf(fields.filter((field) => !dependents.includes(field.name))), { propose: dependents });
      byId(`field-${name}`).focus();
    };
  }
  byId("request-error").textContent = "";
  showCommand();
}

// What the user chose, as opposed to what was proposed, and still has a meaning in the data set now open.
function ownChoices(isKept = () => true) {
  const names = dataset && allColumns().map((column) => column.name);
  const isLost = (field) => field.namesColumns && names && [field.read() ?? []].flat().some((name) => !names.includes(name));
  const lost = fields.filter(isLost).flatMap((field) => [field.name, ...field.dependents]);
  return valuesOf(fields.filter((field) => isKept(field) && !proposed.has(field.name) && !lost.includes(field.name)));
}

function body() {
  const name = byId("job-name").value.trim();
  const labels = { ...otherLabels, ...(name && { name }) };
  const options = { ...valuesOf(fields), ...(Object.keys(labels).length && { labels }) };
  const takesData = dataset && schemaOf(byId("analysis").value).properties.data && !options.counts;
  const join = joins.map(joinRequest);
  return takesData ? { data: { dataset: dataset.id, ...(join.length && { join }) }, ...options } : options;
}

function showCommand() {
  byId("curl").textContent = curl(byId("analysis").value, body());
}

function showDataset() {
  const described = ({ filename, rows, columns, warnings }) => {
    const title = `${filename ?? "Data set"}: ${rows.toLocaleString("en")} rows, ${columns.length} columns`;
    return [
      element("details", { open: !location.hash }, element("summary", {}, title), columnTable(columns)),
      ...warnings.map((warning) => element("p", { className: warning.severity === "note" ? "quiet" : "warning" }, warning.message)),
    ];
  };
  byId("dataset").replaceChildren(...(dataset ? [dataset, ...joins.map((join) => join.dataset)] : []).flatMap(described));
  byId("chosen").textContent = dataset ? dataset.filename ?? "Data set" : NO_FILE;
  byId("joining").hidden = !dataset;
  byId("joins").replaceChildren(...(dataset ? joinControls(dataset.columns, joins, setJoins) : []));
}

function setJoins(changed) {
  joins = changed;
  showDataset();
  showFields(ownChoices(), { propose: true });
}

// An example brings its own request. Otherwise the evident columns are proposed.
async function upload(chosen, request) {
  [file, dataset, joins] = [chosen, undefined, chosen === file ? joins : []];
  showProblem(null, readingFields, byId("data-error"));
  showDataset();
  byId("chosen").textContent = `Reading ${file.name}…`;
  byId("run").disabled = true;
  try {
    const read = await uploaded(file, valuesOf(readingFields));
    if (file !== chosen) return; // A later choice has overtaken this one.
    dataset = read;
    location.hash = "";
    showDataset();
  } catch (problem) {
    byId("chosen").textContent = NO_FILE;
    showProblem(problem, readingFields, byId("data-error"));
  }
  byId("run").disabled = false;
  if (request) proposed.clear();
  showFields(request ?? ownChoices(), { propose: !request });
}

// Put a past job's request in the form, with its data set if that is still kept.
async function edit(job, { data, labels: { name = "", ...others } = {}, ...request }) {
  const ifGone = (problem) => (problem.status === 404 ? undefined : Promise.reject(problem));
  const { path } = kindOf(job);
  [file, otherLabels, proposed] = [undefined, others, new Set()];
  const kept = (id) => id && json(`/v1/datasets/${id}`).catch(ifGone);
  joins = await Promise.all(joinsOfRequest(data?.join ?? []).map(async ({ id, ...key }) => ({ dataset: await kept(id), ...key })));
  dataset = joins.every((join) => join.dataset) ? await kept(data?.dataset) : undefined;
  byId("analysis").value = path;
  byId("example").value = "";
  byId("job-name").value = name;
  showDataset();
  const lacksData = !dataset && schemaOf(path).properties.data && !request.counts;
  byId("data-error").textContent = lacksData ? `This job's data is no longer kept. Choose ${job.filename ?? "its file"} again.` : "";
  showFields(request);
  scrollTo({ top: 0 });
}

const reading = spec.paths["/v1/datasets"].post.parameters.filter((each) => each.in === "query" && each.name !== "filename");
const [readingFields, joinFields] = ["field-", "join-field-"].map((prefix) =>
  makeFields(Object.fromEntries(reading.map(({ name, schema }) => [name, schema])), {}, { columns: [], prefix }));
for (const [id, own] of [["reading-fields", readingFields], ["join-fields", joinFields]]) {
  const nodes = (wanted) => own.filter((_, at) => Boolean(reading[at].schema["x-alignment"]) === wanted).map((field) => field.node);
  const ofAlignments = element("div", { className: "fields" }, ...nodes(true));
  byId(id).append(...nodes(false), element("details", { className: "alignment" }, element("summary", {}, "If it is an alignment"), ofAlignments));
}
byId("reading-fields").onchange = () => file && upload(file);

byId("file").onchange = ({ target }) => {
  byId("example").value = "";
  otherLabels = {};
  if (target.files.length) upload(target.files[0]);
  target.value = "";
};

// Another file shares the first one's missing values, unless it is given its own.
async function addJoin(other, replaced, reading = {}) {
  showProblem(null, joinFields, byId("data-error"));
  byId("join-reading").hidden = false;
  for (const [name, value] of Object.entries(reading)) byId(`join-field-${name}`).value = value;
  const turn = ++joinUploads;
  let added;
  try {
    const { missing_values } = valuesOf(readingFields);
    added = await uploaded(other, { ...(missing_values && { missing_values }), ...valuesOf(joinFields) });
    if (replaced && turn !== joinUploads) return; // A later change of options has overtaken this one.
    if (added.columns.some(({ name }) => /^pos_\d/.test(name)) && !valuesOf(joinFields).reference) reveal(byId("join-field-reference"));
    const earlier = joins.filter((join) => join.dataset !== replaced);
    location.hash = "";
    setJoins([...earlier, { dataset: added, on: evidentKey(joinedColumns(dataset.columns, earlier), added.columns) }]);
  } catch (problem) {
    showProblem(problem, joinFields, byId("data-error"));
  }
  byId("join-fields").onchange = () => addJoin(other, added ?? replaced);
}
byId("join-file").onchange = ({ target }) => {
  if (target.files.length) addJoin(target.files[0]);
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
  byId("job-name").value = "";
  [otherLabels, proposed] = [{}, new Set()];
  if (!example.file) return showFields(example.options);
  dataset = undefined; // Until the example's file has come, the former one must not be on show.
  showDataset();
  const fetched = async (name) => new File([await (await call(`/page/${name}`)).blob()], name);
  await upload(await fetched(example.file), example.options);
  if (!example.joined) return;
  byId("run").disabled = true;
  await addJoin(await fetched(example.joined.file), undefined, example.joined.reading);
  showFields(example.options);
  byId("run").disabled = false;
};

byId("analysis").append(...examples.map(({ question, path }) => new Option(question, path)));
// A choice of levels means nothing in an analysis that lacks the field of their column.
const isCarried = (field) => field.isAboutData && fields.every((other) => !other.dependents.includes(field.name) || other.name in schemaOf(byId("analysis").value).properties);
byId("analysis").onchange = () => showFields(ownChoices(isCarried), { propose: true });
byId("offer-all").onchange = () => showFields(valuesOf(fields));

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

setUpJobs({ question: (job) => kindOf(job)?.question ?? (job.analysis === "plan" ? "An analysis plan." : job.analysis), edit });
showFields({});
byId("file").onchange({ target: byId("file") }); // One may have been chosen while the page was loading.
listJobs();
showJob();
