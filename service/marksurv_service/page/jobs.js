// The job on show, whose id is the page's fragment, and the list of past jobs.
import { call, json } from "./api.js";
import { byId, element, save } from "./dom.js";

const pause = (seconds) => new Promise((resume) => setTimeout(resume, 1000 * seconds));
let turn = 0;

export async function listJobs(cursor) {
  const page = await json(`/v1/jobs?limit=15${cursor ? `&cursor=${cursor}` : ""}`);
  const items = page.jobs.map((job) => {
    const onclick = async () => {
      if (!confirm(`Delete this ${job.analysis} job and its result?`)) return;
      await call(job.links.self, { method: "DELETE" });
      if (location.hash === `#${job.id}`) location.hash = "";
      await listJobs();
    };
    const when = element("small", {}, `${job.status} · ${new Date(job.created_at).toLocaleString()}`);
    return element("li", {}, element("a", { href: `#${job.id}` }, job.analysis, when), element("button", { onclick }, "Delete"));
  });
  byId("jobs")[cursor ? "append" : "replaceChildren"](...items);
  Object.assign(byId("older"), { hidden: !page.next_cursor, onclick: () => listJobs(page.next_cursor) });
}

export async function showJob() {
  const mine = ++turn;
  const id = /^#([0-9a-f]+)$/.exec(location.hash)?.[1];
  const say = (text) => mine === turn && (byId("status").textContent = text);
  for (const part of ["running", "downloads", "report"]) byId(part).hidden = true;
  if (!id) return say("The report will appear here.");
  byId("outcome").scrollIntoView({ block: "start" });
  byId("cancel").onclick = () => call(`/v1/jobs/${id}/cancel`, { method: "POST" });
  while (mine === turn) {
    try {
      const job = await json(`/v1/jobs/${id}`);
      if (mine !== turn) return;
      byId("running").hidden = Boolean(job.finished_at);
      byId("progress").value = job.progress;
      say(`${job.analysis}: ${job.status}. ${job.error?.message ?? ""}`);
      if (job.status === "succeeded") {
        say("Drawing the report…");
        const html = await (await call(job.links.report)).text();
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
    const named = (kind) => [...body.querySelectorAll(`[data-${kind}]`)].map((node) => node.dataset[kind]);
    const paths = [
      "result",
      ...["tests", ...named("table")].map((name) => `tables/${name}.csv`),
      ...named("plot").flatMap((name) => [`plots/${name}.svg`, `plots/${name}.png`]),
    ];
    const fileName = (path) => (path === "result" ? "result.json" : path.split("/")[1]);
    const menu = byId("save");
    menu.replaceChildren(new Option("Download…", ""), ...paths.map((path) => new Option(fileName(path), path)));
    menu.onchange = async () => {
      const path = menu.value;
      menu.value = "";
      save(await (await call(`${job.links.self}/${path}`)).blob(), fileName(path));
    };
    byId("save-report").onclick = () => save(new Blob([html], { type: "text/html" }), `${job.analysis}.html`);
    byId("downloads").hidden = false;
  };
  Object.assign(frame, { srcdoc: html, hidden: false });
}
