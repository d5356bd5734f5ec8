// Starting the page, drawing its views, and what it does when files are dropped or the service goes away.
import { readAddress } from "./addresses.js";
import { UNREACHABLE, call, wasAborted } from "./api.js";
import { comparisonView, showComparison } from "./comparison.js";
import { columnsView } from "./columns-view.js";
import { dataView } from "./data-view.js";
import { chooseFiles } from "./data.js";
import { byId, h, patch } from "./dom.js";
import { formView } from "./form-view.js";
import { settle } from "./form.js";
import { keep, restore } from "./keeping.js";
import { askWhose, keyInWords, listenForKeys } from "./key.js";
import { jobsView, storedView } from "./lists-view.js";
import { followJobs, listDatasets, listJobs, pause } from "./lists.js";
import { planView } from "./plan-view.js";
import { entriesIn, readPlan } from "./plans.js";
import { reportView, showJob } from "./report.js";
import { changed, drawWith, state } from "./state.js";
import { followStudy } from "./study.js";
import { synchronise } from "./tables.js";

function navigation() {
  const here = state.view === "work" ? state.side : state.view === "compare" ? "jobs" : state.view;
  const count = entriesIn(state.plan).length;
  const views = { form: "Analyse", plan: count ? `Plan (${count})` : "Plan", jobs: "Jobs", data: "Stored data" };
  return Object.entries(views).map(([name, words]) =>
    h("a", { id: `to-${name}`, href: name === "form" ? "#" : `#${name}`, "aria-current": name === here && "page" }, words),
  );
}

// Views that are not on show stay in the document, so that what is unfolded in them stays so.
drawWith(() => {
  settle();
  followStudy();
  patch(byId("views"), navigation());
  patch(byId("whose"), [keyInWords()]);
  patch(byId("controls"), [dataView(), state.side === "plan" ? planView() : formView()]);
  patch(byId("results"), [reportView(), columnsView()]);
  patch(byId("records"), [jobsView(), storedView(), state.view === "compare" && comparisonView()]);
  patch(byId("trouble"), [state.trouble]);
  byId("work").hidden = state.view !== "work";
  byId("records").hidden = state.view === "work";
  keep();
});

const showAddress = () => Promise.all([showJob(), showComparison()]);
const fetchAll = () => (readAddress(), Promise.all([askWhose(), listJobs(), listDatasets(), showAddress(), readPlan(), synchronise({ again: true })]));

addEventListener("hashchange", () => {
  if (!readAddress()) return;
  state.trouble = state.isCutOff ? UNREACHABLE : "";
  if (state.view !== "work") changed(() => (scrollTo({ top: 0 }), document.querySelector("#records section:not([hidden]) h2").focus()));
  if (state.address === "plan") changed(() => (scrollTo({ top: 0 }), byId("plan-heading").focus()));
  showAddress();
  if (["jobs", "plan", "data"].includes(state.address)) Promise.all([listJobs(), listDatasets()]);
});

addEventListener("unhandledrejection", (event) => {
  if (!wasAborted(event.reason)) state.trouble = event.reason.message;
  if (wasAborted(event.reason) || "status" in event.reason || event.reason.isForUsers) event.preventDefault();
  changed();
});

// Whatever said that the service could not be reached goes when it can, and what was waiting for it goes on.
addEventListener("unreachable", async () => {
  if (state.isCutOff) return;
  state.isCutOff = true;
  do await pause(1);
  while (!(await call("/healthz").catch(() => false)));
  state.isCutOff = false;
  if (state.trouble === UNREACHABLE) state.trouble = "";
  for (const owner of [state.form, state.plan]) if (owner?.faults[""]?.message === UNREACHABLE) owner.faults = {};
  if (state.comparison?.trouble) showComparison();
  changed();
  await Promise.all([askWhose(), listJobs(), listDatasets(), readPlan(), synchronise({ again: true })]);
});

// Files may be dropped anywhere but on an input that asks for a particular one.
const isForThePage = ({ dataTransfer, target }) => dataTransfer.types.includes("Files") && !target.matches?.("[type=file]:not(#file)");
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    document.body.classList.toggle("over", name === "dragover" && isForThePage(event));
    if (!isForThePage(event)) return;
    event.preventDefault();
    if (name === "drop") chooseFiles([...event.dataTransfer.files]);
  });
}

restore();
listenForKeys(fetchAll);
fetchAll();
followJobs();
