// The job on show, whose id is the page's address: its progress, its report and its files.
import { call, json, wasAborted } from "./api.js";
import { editJob } from "./data.js";
import { button, byId, h, moment, save } from "./dom.js";
import { noteJob, pause, requestOf, titleOfJob } from "./lists.js";
import { adviceButtons, inPageTerms } from "./messages.js";
import { kindOf, labelsOfFields, propertiesOf } from "./service.js";
import { changed, state } from "./state.js";

export const statusOf = (job) => (job.status === "running" ? `running, ${Math.floor(100 * job.progress)}%` : job.status);
const scrollToJob = () => byId("outcome")?.scrollIntoView({ block: "start" });
const labelsFor = (job) => labelsOfFields(kindOf(job) ? propertiesOf(kindOf(job).path) : {});

// Nothing for a single analysis, or for a plan of a release that did not note it.
export const kindOfRun = ({ analysis, rehearsal }) =>
  analysis === "plan" && rehearsal !== null && h("span", { className: `badge ${rehearsal ? "rehearsal" : "real"}` }, rehearsal ? "Rehearsal" : "Real run");

// The paths of its files, by kind. The report names the tables that have rows, and the plots.
async function filesOf(job, report) {
  const named = (kind) => [...report.querySelectorAll(`[data-${kind}]`)].map((node) => node.dataset[kind]);
  const isPlan = job.analysis === "plan",
    hasFamilies = isPlan && (await requestOf(job)).analyses.some((entry) => entry.family);
  return {
    Everything: [...(isPlan ? ["manuscript.docx"] : []), "report", "report.docx", "results.csv", "result", ...(isPlan ? ["bundle.zip"] : [])],
    Tables: (hasFamilies ? ["hypotheses"] : named("table")).map((name) => `tables/${name}.csv`),
    Figures: named("plot").flatMap((name) => ["svg", "png", "pdf"].map((format) => `plots/${name}.${format}`)),
  };
}

export async function showJob() {
  const id = /^[0-9a-f]{8,}$/.exec(state.address)?.[0],
    shown = (state.shown = id && { id, fetching: new Set() });
  changed(scrollToJob);
  while (id && state.shown === shown) {
    try {
      const job = await json(`/v1/jobs/${id}`);
      await requestOf(job);
      Object.assign(shown, { job, trouble: "" });
      noteJob(job);
      if (job.status === "succeeded") {
        const html = await (await call(`/v1/jobs/${id}/report`)).text();
        const report = new DOMParser().parseFromString(html, "text/html");
        const { warnings = [] } = report.querySelector("p.caution") ? await json(`/v1/jobs/${id}/result?max_table_rows=0`) : {};
        const remedies = warnings.flatMap(({ severity, remedies = [] }) => (severity === "caution" ? remedies : []));
        Object.assign(shown, { files: await filesOf(job, report), remedies, html });
      }
      changed();
      if (job.finished_at) return;
    } catch (problem) {
      if (wasAborted(problem)) return;
      shown.trouble = problem.message;
      changed();
      if (![0, 429, 503].includes(problem.status)) return;
    }
    await pause(0.4);
  }
}

const shortName = (path) => ({ result: "result.json", report: "report.html" })[path] ?? path.split("/").at(-1);

// Such as primary-1a2b3c4d-curves.csv.
function fileName(job, path) {
  const name = (state.requests.get(job.id)?.title ?? job.labels.name ?? "")
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 40);
  return `${job.rehearsal ? "REHEARSAL-" : ""}${name || job.analysis}-${job.id.slice(0, 8)}-${shortName(path)}`;
}

// A large plan's files take a while, and a second click meanwhile does nothing.
function downloadButton({ job, fetching }, path, words = shortName(path), properties = {}) {
  const download = async ({ detail: clicks }) => {
    if (fetching.has(path) || clicks > 1) return;
    fetching.add(path);
    changed();
    try {
      save(await (await call(`/v1/jobs/${job.id}/${path}`)).blob(), fileName(job, path));
    } finally {
      fetching.delete(path);
      changed();
    }
  };
  return button(fetching.has(path) ? `Preparing ${shortName(path)}…` : words, download, { "aria-busy": fetching.has(path) && "true", ...properties });
}

function downloads(shown) {
  return h(
    "details",
    { id: "downloads" },
    h("summary", {}, "Download"),
    Object.entries(shown.files).map(
      ([kind, paths]) =>
        paths.length > 0 &&
        h(
          "div",
          { role: "group", "aria-label": kind },
          h("b", {}, kind),
          paths.map((path) => downloadButton(shown, path)),
        ),
    ),
  );
}

function fit(frame) {
  const { body, documentElement } = frame.contentDocument;
  const resize = () => (frame.style.height = `${documentElement.offsetHeight + 2}px`);
  new ResizeObserver(resize).observe(body);
  for (const link of body.querySelectorAll("nav a")) {
    // In a frame without an address of its own, a link to a heading would load this page afresh.
    link.onclick = (event) => (event.preventDefault(), body.querySelector(link.getAttribute("href")).scrollIntoView());
  }
  resize();
}

export function frameOf(html, { loaded, ...properties }) {
  const onload = ({ target }) => (fit(target), loaded?.(target.contentDocument));
  return h("iframe", { ...properties, sandbox: "allow-same-origin", onload, srcdoc: html });
}

function reportLoaded(job, report) {
  for (const text of [...report.querySelectorAll("p.caution, p.quiet:has(code)")].flatMap((notice) => [...notice.childNodes])) {
    if (text.nodeType === Node.TEXT_NODE) text.data = inPageTerms(text.data, labelsFor(job));
  }
  if (!document.activeElement.matches("#controls :is(input, select)")) scrollToJob(); // Only now is the page long enough.
}

function adviceView({ job, remedies }) {
  const change = async (name, value) => editJob(job, { ...(await requestOf(job)), [name]: value });
  const buttons = adviceButtons(remedies, labelsFor(job), change);
  return buttons.length > 0 && h("div", { id: "advice", className: "warning buttons" }, "If a caution below applies, change the form:", buttons);
}

function statusInWords({ job, html, trouble }) {
  if (trouble || !job) return trouble || "Fetching the job…";
  if (job.status === "succeeded") return html ? `Kept until ${moment(job.expires_at)}.` : "Drawing the report…";
  return `Status: ${statusOf(job)}. ${job.error?.message ?? ""}`;
}

export function reportView() {
  const { shown } = state,
    { job, html } = shown || {};
  return (
    shown &&
    h(
      "section",
      { id: "outcome", key: shown.id },
      job && h("h2", { id: "heading" }, titleOfJob(job), kindOfRun(job), job.filename && h("span", {}, job.filename)),
      h(
        "div",
        { id: "toolbar" },
        h("p", { id: "status", role: "status" }, statusInWords(shown)),
        job &&
          !job.finished_at &&
          h(
            "div",
            { id: "running" },
            h("progress", { id: "progress", max: 1, value: job.progress, "aria-label": "Progress" }),
            button("Cancel", () => call(`/v1/jobs/${job.id}/cancel`, { method: "POST" })),
          ),
        html && job.analysis === "plan" && downloadButton(shown, "manuscript.docx", "Download the manuscript", { id: "manuscript", className: "primary" }),
        html && button("Print", () => print()),
        html && downloads(shown),
      ),
      html && adviceView(shown),
      html && frameOf(html, { id: "report", title: "Report", loaded: (report) => reportLoaded(job, report) }),
    )
  );
}

// Firefox prints no <use> within a shadow tree, and a plot's bands, points and ticks are drawn by those.
function spellOutShapes(report) {
  const shapes = new Map([...report.querySelectorAll("svg [id]")].map((shape) => [`#${shape.id}`, shape]));
  for (const use of report.querySelectorAll("use")) {
    const group = document.createElementNS(use.namespaceURI, "g");
    group.setAttribute("style", use.getAttribute("style") ?? "");
    group.setAttribute("transform", `${use.getAttribute("transform") ?? ""} translate(${use.getAttribute("x") ?? 0} ${use.getAttribute("y") ?? 0})`);
    group.append(shapes.get(use.href.baseVal).cloneNode(true));
    use.replaceWith(group);
  }
}

// A frame cannot break across pages, so a copy of its report is printed in place of the whole page.
addEventListener("beforeprint", () => {
  const report = (byId("report") ?? byId("changes"))?.contentDocument.querySelector(".marksurv");
  if (!report || byId("sheet")) return;
  const sheet = Object.assign(document.createElement("div"), { id: "sheet" }),
    copy = document.importNode(report, true);
  for (const part of copy.querySelectorAll("details")) part.open = true;
  spellOutShapes(copy);
  sheet.attachShadow({ mode: "open" }).append(copy);
  document.body.append(sheet);
});
addEventListener("afterprint", () => byId("sheet")?.remove());
