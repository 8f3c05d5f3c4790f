// Starts the page.

import { App } from "./app.js";
import { connectControls, followSystemTheme } from "./controls.js";
import { byId, fill, html } from "./dom.js";
import { counted, moment, number } from "./format.js";
import { follow, linkOf } from "./link.js";
import { loadModel } from "./model.js";

/**
 * A run's page does not know its name, but its folder has one.
 * @param {Report} report
 */
function nameOf(report) {
  const folder = location.pathname.split("/").at(-2) ?? "";
  try {
    return report.name ?? decodeURIComponent(folder);
  } catch {
    return folder;
  }
}

/** @param {App} app */
function verdict(app) {
  const { summary, check } = app.model.report;
  const { passed = 0, failed = 0 } = summary?.expectations ?? {};
  const count = check ? app.problems.length : failed;
  const click = () => (app.flagged.size > 0 ? app.nextProblem() : app.show({ page: "summary" }));
  const bad = [
    count > 0 && (check ? counted(count, "finding") : `${counted(count, "expectation")} failed`),
    summary?.violations > 0 && counted(summary?.violations, "violation"),
  ].filter(Boolean).join(", ");
  const good = check ? "No findings" : passed > 0 && `✓ ${counted(passed, "expectation")} held`;
  return [
    count === 0 && html("span", { class: "passed" }, good, bad && " "),
    bad && html("button", { class: "failed", title: "Go to the next one (n)", click }, `${bad} ▶`),
  ];
}

/** @param {App} app */
function notices(app) {
  const { report, events } = app.model;
  const warnings = report.warnings.length + (report.check?.warnings?.length ?? 0);
  const click = () => app.show({ page: "summary" });
  return [
    report.cutAt !== null &&
    `This page has the first ${number(events.length)} events, up to ${
      moment(report.cutAt)
    }. The rest are in trace.jsonl; the summary covers everything. `,
    warnings > 0 && html("button", { click }, counted(warnings, "warning")),
  ];
}

async function start() {
  followSystemTheme();
  const model = await loadModel();
  let refreshControls = () => {};
  let pending = 0;
  const writeLink = () => history.replaceState(null, "", linkOf(app));
  const app = new App(model, () => {
    refreshControls();
    // Browsers refuse to change the address as fast as a key repeats.
    clearTimeout(pending);
    pending = setTimeout(writeLink, 120);
  });
  refreshControls = connectControls(app);
  const name = nameOf(model.report);
  document.title = `${name} · imsreg`;
  fill(byId("name"), name);
  fill(byId("description"), model.report.description);
  byId("description").title = model.report.description ?? "";
  fill(byId("verdict"), verdict(app));
  fill(byId("notices"), notices(app));
  const followLink = (/** @type {string} */ hash) => fill(byId("remark"), follow(app, hash));
  // By the time of the event, writeLink may have put the old address back.
  addEventListener("hashchange", (event) => followLink(new URL(event.newURL).hash));
  followLink(location.hash);
  document.body.dataset.ready = "";
}

start().catch((error) => {
  fill(
    byId("notices"),
    `This page cannot be shown: ${error}. It needs a browser of 2023 or later, and files as imsreg wrote them.`,
  );
  throw error;
});
