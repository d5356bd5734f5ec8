// Other data sets, whose columns are added to the rows of the first. A join is { dataset, on: [left, right], also },
// where `also` lists further columns that both tables have, and that must match too.
import { runsOf } from "./columns.js";
import { element } from "./dom.js";
import { tickBoxes } from "./fields.js";

const same = (a, b) => a.toLowerCase() === b.toLowerCase();
const namesOf = (columns) => columns.map((column) => column.name);

// The surest key is one that both have and that is named like a subject's id.
export function evidentKey(ours, theirs) {
  const shared = namesOf(ours).filter((name) => namesOf(theirs).some((other) => same(name, other)));
  const patterns = [/^usubjid$/i, /subj|patient|participant|^p?t?id$/i, /id$/i];
  const left = patterns.map((pattern) => shared.find((name) => pattern.test(name))).find(Boolean) ?? shared[0];
  return left ? [left, namesOf(theirs).find((name) => same(name, left))] : [ours[0].name, theirs[0].name];
}

// A column that both tables have is offered once, and is the first table's.
export const joinedColumns = (columns, joins) =>
  joins.reduce((all, { dataset, on }) => {
    const taken = new Set([...namesOf(all), on[1]].map((name) => name.toLowerCase()));
    return [...all, ...dataset.columns.filter(({ name }) => !taken.has(name.toLowerCase()))];
  }, columns);

export const joinRequest = ({ dataset, on, also = [] }) => ({ dataset: dataset.id, ...(also.length ? { keys: [on[0], ...also] } : { on }) });

// Data sets that were stacked become a join each. Alignments are then stacked again.
export const joinsOfRequest = (listed) =>
  listed.flatMap(({ dataset, on, keys }) => {
    const [first, ...rest] = [on ?? keys].flat();
    return [dataset].flat().map((id) => (on ? { id, on: [first, rest[0] ?? first] } : { id, on: [first, first], also: rest }));
  });

function furtherKeys(ours, join, onChange) {
  const single = (columns) => namesOf(runsOf(columns).filter((run) => run.length === 1).flat());
  const theirs = single(join.dataset.columns);
  const shared = single(ours).filter((name) => !same(name, join.on[0]) && theirs.some((other) => same(name, other)));
  if (!same(...join.on) || !shared.length) return [];
  const { node, read } = tickBoxes(shared, join.also);
  node.onchange = () => onChange(read());
  return [element("details", { open: Boolean(join.also?.length) }, element("summary", {}, "Match by more columns"), node)];
}

export function joinControls(columns, joins, onChange) {
  return joins.map((join, at) => {
    const key = (side, title, among) => {
      const names = namesOf(runsOf(among).filter((run) => run.length === 1).flat());
      const select = element("select", {}, ...[...new Set([...names, ...namesOf(among).filter((name) => same(name, join.on[side]))])].map((name) => new Option(name, name)));
      select.value = namesOf(among).find((name) => same(name, join.on[side])) ?? "";
      select.onchange = () => onChange(joins.with(at, { dataset: join.dataset, on: join.on.with(side, select.value) }));
      return element("label", {}, title, select);
    };
    return element(
      "div", { className: "join" },
      element("b", {}, join.dataset.filename ?? "Data set"),
      element("button", { onclick: () => onChange(joins.toSpliced(at, 1)) }, "Remove"),
      key(0, "Match each row by", joinedColumns(columns, joins.slice(0, at))),
      key(1, "to that file's", join.dataset.columns),
      ...furtherKeys(joinedColumns(columns, joins.slice(0, at)), join, (also) => onChange(joins.with(at, { ...join, also }))),
    );
  });
}
