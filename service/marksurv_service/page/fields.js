// Form fields, made from the schemas in the OpenAPI document.
import { MOST_OFFERED, columnSchema, runsOf, serving } from "./columns.js";
import { element, reveal } from "./dom.js";

// The fields that take values of a column, and the fields that may name that column.
const LEVELS_OF = {
  events: ["event"], censored: ["event"], treated: ["treatment", "group"], control: ["treatment", "group"], groups: ["group"],
  causes: ["cause", "event"], order: ["cause", "event"],
};
const ENDS = { ">=": "min", "<=": "max", ">": "above", "<": "below" };
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

const COMMA = /,(?! *(?:df *= *)?\d+ *\))/; // Any but that of spline(x, 4).

let searchBoxes = 0;

const choicesOf = (schema) => (schema.anyOf ?? [schema]).filter((choice) => choice.type !== "null");
const option = (value, text = value) => element("option", { value }, String(text));
const parts = (text, mark) => text.split(mark).map((part) => part.trim()).filter(Boolean);

// What does not look like its type is sent as it is, for the service to explain.
function parse(text, schema) {
  const [first, ...others] = choicesOf(schema);
  if (/^[[{]/.test(text)) {
    try { return JSON.parse(text); } catch { return text; }
  }
  if (first.type === "array") {
    if (first.items?.type === "object") return parts(text, ";").map((part) => parse(part.replaceAll(",", ";"), first.items));
    return parts(text, first.items?.type === "array" ? ";" : COMMA).map((part) => parse(part, first.items ?? {}));
  }
  if (first.type === "object") {
    const ends = parts(text, ";").map((part) => part.match(/^([^=<>]+)([<>]=?)([^=]+)$/));
    const ranges = Object.create(null);
    for (const [, name, sign, end] of ends.filter(Boolean)) (ranges[name.trim()] ??= {})[ENDS[sign]] = end.trim();
    const pairs = parts(text, ";").filter((_, at) => !ends[at]).map((pair) => pair.split(/=(.*)/));
    if (pairs.some(([name, given]) => given === undefined || name.trim() in ranges)) return text;
    const any = first.additionalProperties === true || ["number", "array"].includes(first.additionalProperties?.type) ? { type: "number" } : { type: "string" };
    const value = (text) => (text.includes(",") ? parse(text, { type: "array", items: any }) : parse(text.trim(), any));
    return { ...Object.fromEntries(pairs.map(([name, text]) => [name.trim(), value(text)])), ...ranges };
  }
  const isText = [first, ...others].some((choice) => choice.type === "string" && !choice.enum && !choice.const);
  return !isText && NUMBER.test(text) ? Number(text) : text;
}

export function written(value) {
  const isFlat = Array.isArray(value) && value.every((item) => typeof item !== "object" && !COMMA.test(`${item}`));
  return isFlat ? value.join(", ") : typeof value === "object" ? JSON.stringify(value) : String(value);
}

function textBox(schema, value) {
  const [first] = choicesOf(schema);
  const hint = first.items?.type === "object" ? "name = value, name = value; …" : { object: "name = value; name = value", array: first.maxItems === 2 ? "from, to" : "a, b, c" }[first.type];
  const node = element("input", { value: value == null ? "" : written(value), placeholder: schema.default ?? hint ?? "" });
  return { node, read: () => (node.value.trim() ? parse(node.value.trim(), schema) : undefined) };
}

// For more columns than a list could show. Names are typed, and the browser suggests those that fit.
function searchBox(schema, names, value) {
  const { node: input, read } = textBox(schema, value);
  const list = element("datalist", { id: `names-${++searchBoxes}` });
  input.setAttribute("list", list.id);
  input.addEventListener("input", () => {
    const before = choicesOf(schema)[0].type === "array" ? input.value.match(/^.*,\s*/)?.[0] ?? "" : "";
    const typed = input.value.slice(before.length).toLowerCase();
    const fitting = names.filter((name) => name.toLowerCase().includes(typed)).slice(0, 20);
    list.replaceChildren(...fitting.map((name) => option(before + name)));
  });
  return { node: input, beside: [list], read };
}

function dropDown(values, blank, value) {
  const node = element("select", {}, option("", blank), ...values.map((each, at) => option(at, each)));
  node.selectedIndex = 1 + values.findIndex((each) => value != null && String(each) === String(value));
  return { node, read: () => values[node.selectedIndex - 1] };
}

// The order of ticking is the order sent, and is shown where it matters.
export function tickBoxes(values, value, isOrdered) {
  let ticked = [value ?? []].flat().map(String).filter((each) => values.includes(each));
  const order = element("small");
  const show = () => (order.textContent = isOrdered && ticked.length ? `In this order: ${ticked.join(" → ")}` : "");
  const boxes = values.map((each) => {
    const onchange = () => {
      ticked = ticked.includes(each) ? ticked.filter((other) => other !== each) : [...ticked, each];
      show();
    };
    return element("label", {}, element("input", { type: "checkbox", checked: ticked.includes(each), onchange }), ` ${each}`);
  });
  show();
  const node = element("div", { role: "group" }, element("div", { className: "choices" }, ...boxes), order);
  return { node, read: () => (ticked.length ? ticked : undefined) };
}

// Columns are ticked, and other terms, such as products and splines, are typed.
function termBoxes(schema, names, value, columns) {
  const isColumn = (entry) => columns.some((column) => column.name === entry);
  const typed = [value ?? []].flat().filter((entry) => !isColumn(entry));
  const [boxes, text] = [tickBoxes(names.filter(isColumn), value), textBox(schema, typed.length ? typed : null)];
  Object.assign(text.node, { placeholder: `More terms, such as ${columnSchema(schema)["x-forms"]}`, ariaLabel: "More terms" });
  boxes.node.append(text.node);
  const before = [value ?? []].flat();
  const place = (entry) => (before.includes(entry) ? before.indexOf(entry) : before.length);
  const read = () => [...(boxes.read() ?? []), ...[text.read() ?? []].flat()].sort((a, b) => place(a) - place(b));
  return { node: boxes.node, read: () => (read().length ? read() : undefined) };
}

// One of several models, told apart by name, with the fields of the one chosen.
function alternatives(schema, value, context) {
  const models = schema.oneOf.map(context.resolve);
  const names = models.map((model) => model.properties.name.const);
  const select = element("select", {}, ...names.map((name) => option(name)));
  const nested = element("div", { className: "fields nested" });
  let fields;
  const show = (values) => {
    const { description, properties: { name, ...properties } } = models[select.selectedIndex];
    fields = makeFields(properties, values, { ...context, prefix: "model-" });
    nested.replaceChildren(element("small", {}, description.split("\n\n")[0]), ...fields.map((field) => field.node));
  };
  select.value = value?.name ?? names[0];
  select.onchange = () => show({});
  show(value ?? {});
  return { node: element("div", {}, select, nested), read: () => ({ name: select.value, ...valuesOf(fields) }) };
}

// A column that is already chosen stays on offer, so that nothing is dropped from a request unseen.
// Long runs of columns are offered only on request.
// A list of columns, such as covariates, cannot hold those that are `taken` for a role of their own.
function offered(schema, value, { columns, single, offerAll, taken }) {
  const isList = choicesOf(schema)[0].type === "array";
  const suitable = serving(schema, single).filter((column) => !(isList && taken.includes(column.name)));
  const names = (offerAll ? columns : suitable).map((column) => column.name);
  return [...new Set([...names, ...[value ?? []].flat()])];
}

function control(name, schema, values, context) {
  if (schema.oneOf) return alternatives(schema, values[name], context);
  const choices = choicesOf(schema);
  const fallback = schema.default == null ? "(default)" : `(default: ${schema.default})`;
  const source = (LEVELS_OF[name] ?? []).map((field) => values[field] ?? field);
  const levels = source.map((column) => context.columns.find((each) => each.name === column)).find(Boolean)?.levels;
  const listed = columnSchema(schema) ? offered(schema, values[name], context) : levels && [...new Set([...levels, ...[values[name] ?? []].flat().map(String)])];
  if (listed?.length > MOST_OFFERED) return searchBox(schema, listed, values[name]);
  if (columnSchema(schema)?.["x-forms"]) return termBoxes(schema, listed, values[name], context.columns);
  const canPool = choices.at(-1).type === "array" && listed?.length > 2;
  if (listed && (choices[0].type === "array" || canPool)) return tickBoxes(listed, values[name], name === "order" || name === "groups");
  if (listed) return dropDown(listed, fallback, values[name]);
  if (choices.every((choice) => choice.enum)) {
    const words = choices.flatMap((choice) => choice.enum).filter((word) => `${word}`.trim());
    return dropDown(words, fallback, values[name]);
  }
  return choices[0].type === "boolean" ? dropDown([true, false], fallback, values[name]) : textBox(schema, values[name]);
}

export function makeFields(properties, values, context) {
  const taken = Object.keys(properties).filter((name) => columnSchema(properties[name])).flatMap((name) => values[name]);
  const single = runsOf(context.columns).filter((run) => run.length === 1).flat();
  return Object.entries(properties).map(([name, schema]) => {
    const { node, beside = [], read } = control(name, schema, values, { ...context, single, taken });
    node.id = `${context.prefix ?? "field-"}${name}`;
    const title = name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
    const error = element("p", { className: "error", role: "alert" });
    const help = element("small", {}, (schema.description ?? "").replaceAll("`", ""));
    const proposal = context.proposed?.has(name) ? [element("span", { className: "proposed" }, "proposed: please check")] : [];
    const label = element("label", { htmlFor: node.id }, title, ...proposal);
    const complain = (message) => {
      error.textContent = message;
      node.ariaInvalid = String(Boolean(message));
    };
    return {
      name, read, complain,
      isAboutData: Boolean(columnSchema(schema)) || name in LEVELS_OF,
      dependents: Object.keys(LEVELS_OF).filter((other) => LEVELS_OF[other].includes(name)),
      namesColumns: Boolean(columnSchema(schema)),
      namesOneColumn: Boolean(columnSchema(schema)) && choicesOf(schema)[0].type !== "array",
      node: element("div", { className: "field" }, label, node, ...beside, error, help),
    };
  });
}

export const valuesOf = (fields) =>
  Object.fromEntries(fields.map((field) => [field.name, field.read()]).filter(([, value]) => value !== undefined));

// Each error goes beside its field, and the others to `rest`. With no problem, this clears them all.
export function showProblem(problem, fields, rest) {
  const errors = problem ? (problem.errors?.length ? problem.errors : [{ message: problem.message }]) : [];
  const about = (wanted) => errors.filter(wanted).map((error) => error.message).join("\n");
  for (const field of fields) field.complain(about((error) => error.field === field.name));
  rest.textContent = about((error) => !fields.some((field) => field.name === error.field));
  const faulty = fields.filter((field) => errors.some((error) => error.field === field.name));
  for (const { node } of faulty) reveal(node);
  if (problem) (faulty[0]?.node ?? rest).scrollIntoView({ block: "nearest" });
}
