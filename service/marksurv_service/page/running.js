// Sending the form or the plan: to run, to rehearse, or to add the one to the other.
import { post, wasAborted } from "./api.js";
import { go } from "./addresses.js";
import { byId, showErrors } from "./dom.js";
import { valuesOf } from "./fields.js";
import { request, settle, usesData } from "./form.js";
import { areEqual } from "./json.js";
import { listJobs } from "./lists.js";
import { addForm, editingFields } from "./plan-entries.js";
import { isStillBlind, planRequest, settingsOf } from "./plans.js";
import { preparationOf } from "./preparation.js";
import { propertiesOf } from "./service.js";
import { changed, state } from "./state.js";
import { checkForEffect, lacksGoal } from "./study.js";
import { checkStored, isDataReady, isReady, synchronise } from "./tables.js";

// What would be sent once the files are read: its path and body, or the faults that prevent it.
export function formRequest() {
  settle();
  const made = request(),
    faults = { ...made.faults, ...(state.editing && valuesOf(editingFields()).faults) };
  if (lacksGoal()) return { faults: { goal: "Say first what the trial is to show." } };
  if (usesData() && !state.tables.length) return { faults: { "": "Choose the data first: drop a file, or pick an example." } };
  return (usesData() && !isDataReady()) || Object.keys(faults).length ? { faults } : made;
}

export function wholePlanRequest({ isRehearsal }) {
  const { plan } = state;
  if (!plan.fields) return { faults: plan.faults };
  const { faults, rehearse } = settingsOf(plan);
  if (!plan.tables.every(isReady) || Object.keys(faults).length) return { faults };
  return { path: "/v1/plans", body: { ...planRequest(plan), ...(isRehearsal && { rehearse }) }, faults };
}

// `action` names the button that is at work. `send` gets the request, once that is whole.
async function sending(action, ownerOf, requestOf, send) {
  if (state.sending) return;
  state.sending = action;
  changed();
  try {
    await Promise.allSettled([state.loading]);
    await synchronise({ again: true });
    const owner = ownerOf(),
      isForm = owner === state.form;
    if (!owner) return;
    const { path, body, faults } = requestOf();
    Object.assign(owner, { faults, mayOverride: false });
    if (isForm) (Object.assign(state.preparation, { faults: usesData() ? preparationOf().faults : {} }), (owner.added = ""));
    if (!path) return changed(showErrors);
    for (const table of isForm ? state.tables : owner.tables) table.isDraft = false;
    await send(path, body).catch(async (problem) => {
      if (wasAborted(problem)) return;
      const isGone = problem.code === "dataset_not_found" || !problem.byField;
      if (isGone) await checkStored();
      if (!isGone || (isForm ? state.tables : owner.tables).every(isReady)) {
        owner.faults = problem.byField?.(isForm ? Object.keys(propertiesOf(path)) : []) ?? { "": { message: problem.message } };
        owner.mayOverride = action === "add" && problem.code === "invalid_input";
      }
      changed(showErrors);
    });
  } finally {
    state.sending = "";
    changed();
  }
}

async function start(path, body) {
  go((await post(path, body)).id);
  listJobs();
}

export function runForm() {
  const warning = "The plan has not been run for real. This analysis would show real results, and so may unblind you. Run it?";
  if (usesData() && isStillBlind(state.plan) && !confirm(warning)) return;
  return sending(
    "run",
    () => state.form,
    formRequest,
    async (path, body) => {
      await checkForEffect(path, body);
      await start(path, body);
      state.form.name = ""; // It was this job's.
    },
  );
}

export const addToPlan = ({ isChecked }) =>
  sending(
    "add",
    () => state.form,
    formRequest,
    async (path, body) => {
      const isNew = !state.editing,
        { title } = await addForm(path, body, { isChecked });
      Object.assign(state.form, { name: "", added: isNew ? title : "" });
    },
  );

export const runPlan = ({ isRehearsal }) =>
  sending(
    isRehearsal ? "rehearse" : "unblind",
    () => state.plan,
    () => wholePlanRequest({ isRehearsal }),
    async (path, body) => {
      const { plan } = state,
        real = planRequest(plan);
      // Only a request that its user has just been told about, or has run before, is run for real.
      if (!isRehearsal && !areEqual(real, plan.unblinded) && !(plan.isAsking && areEqual(real, plan.asked))) {
        Object.assign(plan, { isAsking: true, asked: structuredClone(real) });
        return changed(() => byId("unblinding").focus());
      }
      plan.isAsking = false;
      await start(path, body);
      plan[isRehearsal ? "rehearsed" : "unblinded"] = structuredClone(real);
    },
  );
