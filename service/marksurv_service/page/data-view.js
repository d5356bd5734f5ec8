// How the data looks: the files with their options and joins.
import { tickBoxes } from "./controls.js";
import { chooseExample, chooseFiles, joinFiles, makeFirst, removeTable, supplyFile } from "./data.js";
import { button, byId, counted, focusIn, h, inWords, moment } from "./dom.js";
import { fieldView } from "./fields.js";
import { usesData } from "./form.js";
import { errorView } from "./messages.js";
import { useStoredData } from "./plans.js";
import { preparationView } from "./preparation-view.js";
import { labelsOfFields, questions, readingProperties, retentionSeconds } from "./service.js";
import { changed, state } from "./state.js";
import { dataFaults, isAlignment, isBusy, isReady, keyChoices, keyOf, lacksFile, readingFields, readingOf, synchronise, useStored } from "./tables.js";

const retention = retentionSeconds < 2 * 86_400 ? counted(Math.ceil(retentionSeconds / 3600), "hour") : counted(Math.ceil(retentionSeconds / 86_400), "day");

// The input is emptied, so that the same file can be chosen again.
function fileInput(take, properties) {
  const onchange = ({ target }) => {
    const files = [...target.files];
    target.value = "";
    if (files.length) take(files);
  };
  return h("input", { type: "file", onchange, ...properties });
}

function whyItLacksItsFile(table) {
  if (table.isGone && table.file) return `${table.name ?? table.file.name} has been deleted from the service, or has expired.`;
  if (table.fixed) return `The plan needs ${table.name}. Drop it above, choose it here, or use stored data.`;
  if (table.dataset) return `To read ${table.name} with these options, choose the file again.`;
  const which = table.name ?? (table === state.tables[0] ? "This job's data" : "A file that was joined to the data");
  return `${which} is no longer kept. Choose it again, and check how it is read.`;
}

function readingTerms(table) {
  const change = (name, value) => {
    table.entries[name] = readingFields(table.entries)
      .find((field) => field.name === name)
      .control.enter(value);
    synchronise();
    changed(() => focusIn(byId(`table-${table.uid}-${name}`)));
  };
  return { labels: labelsOfFields(readingProperties), change: table.fixed ? undefined : change };
}

function readingView(table) {
  const fields = readingFields(table.entries),
    { values } = readingOf(table);
  const viewOf = (field) =>
    fieldView(
      field,
      (entry) => {
        table.entries[field.name] = entry;
        table.faults = {};
        changed();
      },
      { prefix: `table-${table.uid}-`, fault: table.faults[field.name], terms: readingTerms(table) },
    );
  const ofKind = (isOfAlignments) => fields.filter(({ schema }) => Boolean(schema["x-alignment"]) === isOfAlignments).map(viewOf);
  const hasFaults = Object.keys(table.faults).some(Boolean);
  // The file is read again once a field is left, and at the latest when the job is run.
  return h(
    "details",
    { className: "reading", onchange: () => synchronise(), opens: hasFaults },
    h("summary", {}, "How to read it", h("small", { className: "in-force" }, inWords(values))),
    table.dataset && !table.dataset.read && h("small", {}, "The options with which this was read were not recorded."),
    isAlignment(table) && h("div", { className: "fields" }, ofKind(true)),
    h("div", { className: "fields" }, ofKind(false)),
    !isAlignment(table) &&
      h(
        "details",
        { opens: fields.some(({ name, schema }) => schema["x-alignment"] && table.faults[name]) },
        h("summary", {}, "If it is an alignment, or is keyed by sequences' headers"),
        h("div", { className: "fields" }, ofKind(true)),
      ),
  );
}

function rowsView(table) {
  const isNumber = (name) => table.dataset.columns.find((column) => column.name === name).type === "number";
  const shares = [...new Set([...keyChoices(table)[1].filter(isNumber), table.several?.share].filter(Boolean))];
  const choices = [undefined, { many: true }, ...shares.map((share) => ({ many: true, share }))];
  const nameOf = (choice) =>
    !choice ? "one row" : choice.share ? `several sequences, in the shares of ${choice.share}` : "several sequences, in equal shares";
  const value = `${choices.findIndex((choice) => choice?.many === table.several?.many && choice?.share === table.several?.share)}`;
  return h(
    "label",
    { className: "several" },
    "For each subject, this file has",
    h(
      "select",
      { value, onchange: ({ target }) => ((table.several = choices[target.value]), synchronise()) },
      choices.map((choice, at) => h("option", { value: `${at}` }, nameOf(choice))),
    ),
  );
}

function keyView(table) {
  const { on, also, further } = keyOf(table);
  const change = (changes) => (Object.assign(table, changes), synchronise());
  const side = (names, at) =>
    h(
      "label",
      {},
      ["Match each row by", "to this file's"][at],
      h(
        "select",
        { value: on[at], onchange: ({ target }) => change({ on: on.with(at, target.value), also: [] }) },
        [...new Set([...names, on[at]])].map((value) => h("option", { value }, value)),
      ),
    );
  return h(
    "div",
    { className: "parts keys" },
    keyChoices(table).map(side),
    further.length + also.length > 0 &&
      h(
        "details",
        { className: "whole", opens: also.length > 0 },
        h("summary", {}, "Match by more columns"),
        tickBoxes(further).view(also, (also) => change({ on, also }), {}),
      ),
  );
}

function storedChoice(table) {
  const others = state.datasets.items.filter(({ id, read }) => read && id !== table.dataset?.id);
  const inBrief = ({ filename, rows, created_at, read }) => [filename ?? "Data set", counted(rows, "row"), moment(created_at), inWords(read)].filter(Boolean);
  return (
    others.length > 0 &&
    h(
      "select",
      { className: "stored", "aria-label": `Stored data for ${table.name}`, value: "", onchange: ({ target }) => useStoredData(table, others[target.value]) },
      h("option", { value: "" }, table.dataset ? "Use other stored data in its place…" : "Use stored data…"),
      others.map((dataset, at) => h("option", { value: `${at}` }, inBrief(dataset).join(" · "))),
    )
  );
}

function tableView(table) {
  const isJoined = state.tables.indexOf(table) > 0,
    name = table.name ?? (isJoined ? "A joined file" : "The data");
  const status = isBusy(table) ? "Reading…" : isReady(table) ? `${counted(table.dataset.rows, "row")}, kept until ${moment(table.dataset.expires_at)}` : "";
  const then = (action) => () => (action(table), changed(() => focusIn(byId("file"))));
  return h(
    "div",
    { key: table.uid, className: `table${isJoined ? " join" : ""}`, role: "group", "aria-label": name, "aria-busy": isBusy(table) && "true" },
    h(
      "div",
      { className: "row" },
      h("div", {}, isJoined && "+ ", h("b", {}, name), h("small", {}, status), table.fixed && h("small", {}, inWords(table.fixed))),
      isJoined && isReady(table) && button("Put first", then(makeFirst), { title: "Add the other files' columns to this file's rows" }),
      !table.fixed && button("Remove", then(removeTable), { title: "Take it out of the form. It stays stored." }),
    ),
    errorView(table.faults[""], undefined, readingTerms(table)),
    lacksFile(table) &&
      h(
        "div",
        {},
        errorView(whyItLacksItsFile(table)),
        h(
          "div",
          { className: "row" },
          fileInput(([file]) => supplyFile(table, file), { "aria-label": `Choose ${name}` }),
          table.isGone && table.file && button("Store it again", () => supplyFile(table, table.file)),
          table.dataset && button("Undo", () => (useStored(table), synchronise())),
        ),
      ),
    isJoined && table.dataset && state.tables[0].dataset && [keyView(table), rowsView(table)],
    table.fixed ? storedChoice(table) : readingView(table),
  );
}

function offerView() {
  const { text, actions } = state.offer;
  const then = (action) => () => ((state.offer = undefined), action(), changed(() => focusIn(byId("file"))));
  return h(
    "div",
    { className: "warning" },
    text,
    h(
      "div",
      { className: "buttons" },
      [...actions, ["OK", () => {}]].map(([words, action]) => button(words, then(action))),
    ),
  );
}

const JOIN_TERMS = {
  labels: new Map([
    ["many", "For each subject, this file has"],
    ["on", "Match each row by"],
    ["keys", "Match by more columns"],
  ]),
};

function joinView() {
  const [main, ...joined] = state.tables,
    table = isAlignment(main) && joined.find((each) => each.dataset && !isAlignment(each));
  const message = dataFaults()[""]?.message;
  const fault = message
    ?.replace(/set many( to true)?/g, "say so under “For each subject, this file has”")
    .replace("list in keys", "tick under “Match by more columns”");
  return [
    h(
      "p",
      { id: "joining", className: "quiet", role: "status", "aria-busy": isBusy(state.joined) && "true" },
      isBusy(state.joined) && joined.length > 0 && "Working out the join…",
    ),
    errorView(fault, "join-error", JOIN_TERMS),
    table &&
      h("p", { className: "warning" }, `Only subjects with a sequence are analysed, since the alignment is first. To keep them all, put ${table.name} first.`),
    h("label", { id: "add-join" }, "+ Add columns from another file", fileInput(joinFiles, { id: "join-file", multiple: true })),
  ];
}

export function dataView() {
  const isPlans = state.side === "plan";
  const pick = ({ target }) => target.value && chooseExample(questions[target.value]);
  return h(
    "section",
    { id: "data" },
    h("h2", {}, "1. Data"),
    h(
      "label",
      { id: "drop", "aria-busy": state.isChoosing && "true" },
      fileInput(chooseFiles, { id: "file", multiple: true }),
      h("b", {}, isPlans && state.plan ? "Drop the plan's files here, or choose them" : "Drop files here, or choose them"),
      h("small", {}, "A table in CSV, Excel, SAS, SPSS, Stata, R, Parquet, Feather or JSON. With it, any tables or alignments to join, or a plan."),
    ),
    h(
      "p",
      { id: "retention", className: "quiet" },
      `Uploads are kept on the service for ${retention}, unless you delete them under `,
      h("a", { href: "#data" }, "Stored data"),
      ".",
    ),
    !isPlans &&
      h(
        "select",
        { id: "example", "aria-label": "Example", value: "", onchange: pick },
        h("option", { value: "" }, "Or pick an example…"),
        questions.map(({ example }, at) => h("option", { value: `${at}` }, example.title)),
      ),
    h("div", { id: "offer", role: "status" }, !isPlans && state.offer && offerView()),
    (isPlans ? (state.plan?.tables ?? []) : state.tables).map(tableView),
    !isPlans &&
      state.tables.length > 0 && [joinView(), preparationView(), !usesData() && h("p", { className: "warning" }, "The request below does not use this data.")],
  );
}
