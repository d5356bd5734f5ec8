// The job on show, whose id is the page's fragment, and the list of past jobs.
import { call, json } from "./api.js";
import { byId, element, save } from "./dom.js";
import { written } from "./fields.js";

const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));
const requests = new Map();
let turn = 0, form;

// `question` names a job's analysis, and `edit` puts its request in the form.
export const setUpJobs = (hooks) => (form = hooks);

async function requestOf(job) {
  if (!requests.has(job.id)) requests.set(job.id, await json(`/v1/jobs/${job.id}/request`));
  return requests.get(job.id);
}

const inBrief = ({ data, labels, seed, ...options }) =>
  options.analyses?.map(({ name }) => name).join(" · ") ??
  Object.entries(options).map(([name, value]) => `${name.replaceAll("_", " ")}: ${written(value)}`).join(" · ");

export async function listJobs(cursor) {
  const page = await json(`/v1/jobs?limit=15${cursor ? `&cursor=${cursor}` : ""}`);
  const items = page.jobs.map((job) => {
    const title = Object.values(job.labels).join(" · ") || form.question(job);
    const remove = async () => {
      if (!confirm(`Delete "${title}" and its result?`)) return;
      await call(`/v1/jobs/${job.id}`, { method: "DELETE" });
      if (location.hash === `#${job.id}`) location.hash = "";
      await listJobs();
    };
    const edit = async () => form.edit(job, await requestOf(job));
    const about = [job.filename, job.status, new Date(job.created_at).toLocaleString()].filter(Boolean).join(" · ");
    const options = element("small", { className: "options" });
    requestOf(job).then((request) => (options.textContent = inBrief(request)), () => {}); // It may just have expired.
    return element(
      "li", {},
      element("a", { href: `#${job.id}` }, title, element("small", {}, about), options),
      ...(job.analysis === "plan" ? [] : [element("button", { onclick: edit }, "Edit and rerun")]),
      element("button", { onclick: remove }, "Delete"),
    );
  });
  byId("jobs")[cursor ? "append" : "replaceChildren"](...items);
  Object.assign(byId("older"), { hidden: !page.next_cursor, onclick: () => listJobs(page.next_cursor) });
}

export async function showJob() {
  const mine = ++turn;
  const id = /^#([0-9a-f]+)$/.exec(location.hash)?.[1];
  const say = (text) => mine === turn && (byId("status").textContent = text);
  for (const part of ["running", "downloads", "report"]) byId(part).hidden = true;
  for (const columns of byId("dataset").querySelectorAll("details")) columns.open = !id;
  if (!id) return say("The report will appear here.");
  byId("outcome").scrollIntoView({ block: "start" });
  byId("cancel").onclick = () => call(`/v1/jobs/${id}/cancel`, { method: "POST" });
  while (mine === turn) {
    try {
      const job = await json(`/v1/jobs/${id}`);
      if (mine !== turn) return;
      byId("running").hidden = Boolean(job.finished_at);
      byId("progress").value = job.progress;
      say(`${form.question(job)} Status: ${job.status}. ${job.error?.message ?? ""}`);
      if (job.status === "succeeded") {
        say("Drawing the report…");
        const html = await (await call(`/v1/jobs/${job.id}/report`)).text();
        if (mine === turn) showReport(job, html);
        say(`Kept until ${new Date(job.expires_at).toLocaleString()}.`);
      }
      if (job.finished_at) return listJobs();
    } catch (problem) {
      say(problem.message);
      if (![0, 503].includes(problem.status)) throw problem;
    }
    await pause(0.4);
  }
}

function showReport(job, html) {
  const frame = byId("report");
  frame.onload = () => {
    const { body, documentElement } = frame.contentDocument;
    new ResizeObserver(() => (frame.style.height = `${documentElement.offsetHeight + 2}px`)).observe(body);
    for (const link of body.querySelectorAll("nav a")) {
      // In a frame without an address of its own, a link to a heading would load this page afresh.
      link.onclick = (event) => (event.preventDefault(), body.querySelector(link.getAttribute("href")).scrollIntoView());
    }
    const named = (kind) => [...body.querySelectorAll(`[data-${kind}]`)].map((node) => node.dataset[kind]);
    const paths = [
      "result", "report.docx", "results.csv",
      ...(job.analysis === "plan" ? ["bundle.zip", "tables/hypotheses.csv"] : ["tables/tests.csv"]),
      ...named("table").map((name) => `tables/${name}.csv`),
      ...named("plot").flatMap((name) => ["svg", "png", "pdf"].map((format) => `plots/${name}.${format}`)),
    ];
    const fileName = (path) => (path === "result" ? "result.json" : path.split("/").at(-1));
    const menu = byId("save");
    menu.replaceChildren(new Option("Download…", ""), ...paths.map((path) => new Option(fileName(path), path)));
    menu.onchange = async () => {
      const path = menu.value;
      menu.value = "";
      save(await (await call(`/v1/jobs/${job.id}/${path}`)).blob(), fileName(path));
    };
    byId("save-report").onclick = () => save(new Blob([html], { type: "text/html" }), `${job.analysis}.html`);
    byId("downloads").hidden = false;
    frame.style.height = `${documentElement.offsetHeight + 2}px`;
    byId("outcome").scrollIntoView({ block: "start" }); // Only now is the page long enough.
  };
  Object.assign(frame, { srcdoc: html, hidden: false });
}

// A frame cannot break across pages, so a copy of its report is printed in place of the whole page.
addEventListener("beforeprint", () => {
  const report = !byId("report").hidden && byId("report").contentDocument.querySelector(".marksurv");
  if (!report) return;
  const sheet = element("div", { id: "sheet" });
  sheet.attachShadow({ mode: "open" }).append(document.importNode(report, true));
  document.body.append(sheet);
});
addEventListener("afterprint", () => byId("sheet")?.remove());
