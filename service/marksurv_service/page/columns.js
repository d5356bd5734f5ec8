// Which of a data set's columns can serve a field, which is evidently meant, and the table that describes them.
import { element } from "./dom.js";

export const MOST_OFFERED = 200;
const LONG_RUN = 20;

// Such as a site's number, and unlike a subject's.
const isSmallCode = ({ minimum, maximum }) => Number.isInteger(minimum) && Number.isInteger(maximum) && maximum - minimum < 200;
const SERVES = {
  anything: (column) => !["empty", "other"].includes(column.type),
  numbers: (column) => column.type === "number",
  durations: (column) => column.type === "number" && column.minimum >= 0,
  codes: (column) => Boolean(column.levels),
  labels: (column) => Boolean(column.levels) || column.type === "text" || isSmallCode(column),
  dates: (column) => column.type === "date",
};

// The part of a field's schema that describes a column, if it names any.
export const columnSchema = (schema) =>
  (schema.anyOf ?? [schema]).map((choice) => choice.items ?? choice).find((choice) => choice.format === "column");

export const serving = (schema, columns) => columns.filter(SERVES[columnSchema(schema)["x-holds"]]);

// Values for the fields that have none, wherever just one column or level is the evident one.
export function proposals(properties, values, columns) {
  const proposed = {};
  const chosen = (name) => values[name] ?? proposed[name];
  for (const [name, schema] of Object.entries(properties).filter(([, schema]) => columnSchema(schema))) {
    const taken = Object.keys(properties).flatMap(chosen);
    const free = serving(schema, columns).filter((column) => !taken.includes(column.name));
    const matches = columnSchema(schema)["x-usual-names"].map((pattern) => free.filter((column) => new RegExp(pattern, "i").test(column.name)));
    const likeliest = matches.find((found) => found.length);
    const hasDates = name === "time" && values.end_date;
    if (!(name in values) && !hasDates && likeliest?.length === 1) proposed[name] = likeliest[0].name;
  }
  const pattern = ["mismatch_", "pos_"].find((start) => columns.some((column) => column.name.startsWith(start)));
  if (properties.families && pattern && !values.mark && !values.families) proposed.mark = [`${pattern}*`];
  const levelsOf = (name) => (name in properties && columns.find((column) => column.name === chosen(name))?.levels) || [];
  const active = levelsOf("treatment").filter((level) => !/^(placebo|control)$/i.test(level));
  if (!("treated" in values) && levelsOf("treatment").length === 2 && active.length === 1) proposed.treated = active[0];
  const censored = levelsOf("event").filter((level) => /^(censored|alive)$/i.test(level));
  if (!values.events && !values.censored && censored.length) proposed.censored = censored;
  return proposed;
}

// Columns that differ only in a closing number, as an alignment's do, go together if there are many. The others stand alone.
export function runsOf(columns) {
  const stem = (column) => column.name.replace(/\d+[a-z]{0,2}$/, "#");
  const runs = [];
  for (const column of columns) {
    if (runs.length && stem(runs.at(-1)[0]) === stem(column)) runs.at(-1).push(column);
    else runs.push([column]);
  }
  return runs.flatMap((run) => (run.length >= LONG_RUN ? [run] : run.map((column) => [column])));
}

export function columnTable(columns) {
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, String(cell))));
  const shown = (end) => (typeof end === "number" ? end.toLocaleString("en", { maximumSignificantDigits: 6 }) : end);
  const range = (column) => (column.minimum == null ? "" : `${shown(column.minimum)} to ${shown(column.maximum)}`);
  const rows = runsOf(columns).slice(0, MOST_OFFERED).map(([column, ...rest]) => rest.length
    ? row("td", `${column.name} to ${rest.at(-1).name}`, `${(rest.length + 1).toLocaleString("en")} columns`, "", "")
    : row("td", column.name, column.type, column.missing.toLocaleString("en"), column.levels?.join(", ") ?? range(column)));
  if (runsOf(columns).length > rows.length) rows.push(row("td", "and more", "", "", ""));
  return element("table", {}, row("th", "Column", "Type", "Missing", "Range or levels"), ...rows);
}
