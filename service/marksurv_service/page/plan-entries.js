// The plan's analyses: adding one from the form or from a finished job, and taking one to the form and back.
import { go } from "./addresses.js";
import { post } from "./api.js";
import { listOf } from "./controls.js";
import { byId, focusIn, inWords } from "./dom.js";
import { anyOptions, anyValue, entriesOf, valuesOf } from "./fields.js";
import { loadForm } from "./form.js";
import { areEqual, pairsOf } from "./json.js";
import { requestOf } from "./lists.js";
import { fileNamer, withUploads } from "./plan-files.js";
import { edited, entriesIn, newPlan, settingsOf } from "./plans.js";
import { PREPARING, loadPreparation } from "./preparation.js";
import { kindOf, propertiesOf, questions } from "./service.js";
import { changed, state } from "./state.js";
import { description, setTables, sourcesRequest, tablesOfRequest } from "./tables.js";

const planInHand = () => (state.plan?.fields ? state.plan : newPlan({ fields: { analyses: [] }, entries: { defaults: anyOptions().enter({ seed: 1 }) } }));
const without = (mapping, names) => Object.fromEntries(Object.entries(mapping ?? {}).filter(([name]) => !names.includes(name)));

// Whether every analysis of the `earlier` data would give the same numbers on the `later`.
function onlyAdds(later, earlier) {
  const [next, last] = [later, earlier].map((data) => (typeof data === "string" ? { file: data } : data));
  const grows = ["derive", "endpoints", "milestones"];
  const bearing = ({ describe = {} }) =>
    pairsOf(describe)
      .map(([name, own]) => [name, without(own, ["label", "unit", "digits"])])
      .filter(([, own]) => Object.keys(own).length);
  const rest = (data) => Object.entries(without({ ...data, join: listOf(data.join) }, [...grows, "describe"])).toSorted(([a], [b]) => a.localeCompare(b));
  return (
    areEqual(rest(next), rest(last)) &&
    areEqual(bearing(next), bearing(last)) &&
    grows.every((kind) => Object.entries(last[kind] ?? {}).every(([name, own]) => areEqual(next[kind]?.[name], own)))
  );
}

// An analysis shares the plan's data if that changes nobody's numbers. The form's labels are the latest, and a past job's are not.
function put(plan, entry, data, { isLatest, replacing }) {
  const { fields } = plan,
    others = fields.analyses.filter((each) => each !== replacing);
  if (data && (!others.some((each) => !each.data) || !fields.data || (isLatest && onlyAdds(data, fields.data)))) fields.data = data;
  else if (data && !onlyAdds(fields.data, data)) (onlyAdds(data, fields.data) ? fields : entry).data = data;
  fields.analyses = replacing ? fields.analyses.map((each) => (each === replacing ? entry : each)) : [...others, entry];
  state.plan = plan;
  edited(plan);
}

function freeName(plan, wanted) {
  const stem = wanted.slice(0, 50);
  let name = stem;
  for (let count = 2; entriesIn(plan).some((entry) => entry.name === name); count += 1) name = `${stem} ${count}`;
  return name;
}

export function removeEntry(entry) {
  const { plan } = state;
  plan.fields.analyses = entriesIn(plan).filter((each) => each !== entry);
  delete plan.jobs[entry?.name];
  if (state.editing?.name === entry?.name) state.editing = undefined;
  if (!plan.fields.analyses.length && !plan.name && !plan.fields.title) state.plan = undefined;
  edited(plan);
}

export function shareData(entry) {
  state.plan.fields.data = entry.data;
  delete entry.data;
  state.plan.jobs = {};
  edited(state.plan);
}

export const entryOfJob = (job) => entriesIn(state.plan).find((entry) => state.plan.jobs[entry?.name] === job.id);

// One at a time, so that they come in the order of ticking.
let collecting = Promise.resolve();

export function collect(job) {
  const work = async () => {
    if (entryOfJob(job)) return removeEntry(entryOfJob(job));
    const { data, labels, ...options } = structuredClone(await requestOf(job)),
      plan = planInHand();
    const withFiles = await fileNamer(plan, options.counts ? [] : [data]);
    const name = freeName(plan, labels?.name ?? job.analysis);
    plan.jobs[name] = job.id;
    put(plan, { name, title: labels?.name ?? kindOf(job).keywords[0], analysis: job.analysis, options }, data && withFiles(data), { isLatest: false });
  };
  state.collecting.add(job.id);
  return (collecting = collecting.catch(() => {}).then(work)).finally(() => (state.collecting.delete(job.id), changed()));
}

export function editingFields() {
  const { entries, isList } = state.editing;
  const schema = { title: "Repeat for each", description: 'An option and its values, such as endpoint and ["os", "rfs"].' };
  return [{ name: "for_each", schema, control: isList ? anyValue : anyOptions("option"), entry: entries.for_each }];
}

export function editEntry(entry) {
  const { plan } = state,
    { path } = kindOf(entry),
    given = entry.data ?? plan.fields.data,
    data = given && withUploads(plan, given);
  loadPreparation(data);
  setTables(data ? tablesOfRequest(data) : []);
  loadForm(path, { ...entry.options, labels: { name: entry.title ?? "" } });
  state.editing = { name: entry.name, isList: Array.isArray(entry.for_each), entries: {} };
  Object.assign(state.editing, {
    entries: entriesOf(editingFields(), entry),
    atFirst: structuredClone({ options: state.form.entries, preparation: state.preparation.entries }),
    sources: data && sourcesRequest(),
  });
  go("");
  changed(() => focusIn(byId("analysis")));
}

export function stopEditing() {
  Object.assign(state, { editing: undefined });
  state.form.name = "";
  go("plan");
}

export const editedEntry = () => state.editing && entriesIn(state.plan).find(({ name }) => name === state.editing.name);

// What the plan gives the analysis that is in the form, beyond the form's own options.
export function inheritedInWords() {
  const own = (name) => name in propertiesOf(state.form.path) || ["treatment", "group"].includes(name);
  const shared = Object.entries((state.plan?.fields && settingsOf(state.plan).fields.defaults) || {}).filter(([name]) => own(name) && name !== "seed");
  const unshown = editedEntry()?.analysis === kindAt(state.form.path).name ? without(editedEntry().options, Object.keys(propertiesOf(state.form.path))) : {};
  return inWords({ ...Object.fromEntries(shared), ...unshown });
}

const kindAt = (path) => questions.find((kind) => kind.path === path);

// Whatever was not touched stays as the plan wrote it, including what no control shows, such as a null that sets a default aside.
function asWritten(written = {}, values, now, atFirst) {
  const untouched = Object.entries(written).filter(([name]) => areEqual(now[name], atFirst[name]));
  return { ...values, ...Object.fromEntries(untouched) };
}

function entryOfForm(plan, path, { labels, ...options }) {
  const kind = kindAt(path),
    former = editedEntry();
  if (!former) {
    const endpoint = description()?.endpoints?.find(({ name }) => name === options.endpoint);
    const title = labels?.name ?? [kind.keywords[0], endpoint?.label].filter(Boolean).join(": ");
    return { name: freeName(plan, labels?.name ?? kind.name), title, analysis: kind.name, options };
  }
  const isSame = former.analysis === kind.name;
  return {
    ...without(former, ["data", "title", "for_each", ...(isSame ? [] : ["show", "test"])]),
    ...(labels?.name && { title: labels.name }),
    analysis: kind.name,
    options: isSame ? asWritten(former.options, options, state.form.entries, state.editing.atFirst.options) : options,
    ...valuesOf(editingFields()).values,
  };
}

async function dataOfForm(plan, data) {
  const former = editedEntry(),
    withFiles = await fileNamer(plan, [data]);
  const written = former && (former.data ?? plan.fields.data);
  if (!written) return withFiles(data);
  const whole = typeof written === "string" ? { file: written } : written;
  const sources = areEqual(sourcesRequest(), state.editing.sources) ? without(whole, PREPARING) : without(withFiles(data), PREPARING);
  const prepared = (all) => without(all, Object.keys(without(all, PREPARING)));
  return { ...sources, ...asWritten(prepared(whole), prepared(data), state.preparation.entries, state.editing.atFirst.preparation) };
}

// It is checked as a rehearsal, whose messages do not list rows. A refusal has the faults under the form's own names.
async function check(plan, entry, data) {
  const { fields, rehearse } = settingsOf(plan),
    lead = `analyses.${entry.name}`;
  const body = { data: data && withUploads(plan, data), defaults: fields.defaults, rehearse, analyses: [entry] };
  await post("/v1/plans/check", body).catch((problem) => {
    if (problem.code !== "invalid_input") throw problem;
    const own = problem.errors.filter(({ field }) => field?.startsWith(lead));
    problem.errors = own.map(({ field, message, remedies }) => ({
      remedies,
      field: field.slice(lead.length + 1),
      message: message.replace(/^In (['"]).*?\1: /, ""),
    }));
    if (own.length) throw problem;
  });
}

// Nothing is run, so nothing is unblinded.
export async function addForm(path, { data: request, ...body }, { isChecked }) {
  const plan = planInHand(),
    replacing = editedEntry();
  const data = request && (await dataOfForm(plan, request)),
    entry = entryOfForm(plan, path, body);
  if (isChecked) await check(plan, entry, data);
  delete plan.jobs[entry.name];
  put(plan, entry, data, { isLatest: true, replacing });
  if (replacing) stopEditing();
  return entry;
}
