// The address after "#", which says what the page shows.

import { TABS } from "./panel.js";

/** @typedef {import("./app.js").App} App */

const MAX_UES_FOR_LADDER = 3; // A larger run opens on its summary.

/** @param {App} app */
export function linkOf({ step, filters, view, model }) {
  const parts = {
    page: view.page === "summary" && "summary",
    step: step && String(step.index + 1),
    tab: view.tab !== TABS[0] && view.tab,
    ue: model.ues.length > 1 && !filters.ue && "*",
    node: filters.node,
    hide: filters.hidden.join(","),
    search: filters.query,
    fold: !filters.fold && "no",
  };
  const given = Object.entries(parts).flatMap(([key, value]) => (value ? [[key, value]] : []));
  return `#${new URLSearchParams(given)}`;
}

/**
 * The UE that the page opens on. A call or message between a few UEs needs them all.
 * @param {App["model"]} model
 */
function firstChoice({ ues, events }) {
  const converse = ues.length > 1 && ues.length <= MAX_UES_FOR_LADDER &&
    events.some(({ method }) => method === "INVITE" || method === "MESSAGE");
  return converse ? "" : (ues[0] ?? "");
}

/** @param {App} app @param {string} hash */
export function follow(app, hash) {
  const { model } = app;
  const link = new URLSearchParams(hash.slice(1));
  /** @param {string} key */
  const numeric = (key) => (link.has(key) ? Number(link.get(key)) : undefined);
  const ue = model.ues.find((name) => name === link.get("ue"));
  const t = numeric("t");
  const step = model.steps[(numeric("step") ?? 0) - 1] ??
    model.stepOfLine(numeric("line")) ??
    model.stepOfFrame(numeric("frame")) ??
    (t === undefined
      ? undefined
      : model.steps.find((each) => each.t >= t && (!ue || each.ue === ue)));
  app.filter({
    ue: link.get("ue") === "*" ? "" : (ue ?? step?.ue ?? firstChoice(model)),
    node: link.get("node") ?? "",
    hidden: link.get("hide")?.split(",") ?? [],
    query: link.get("search") ?? "",
    fold: link.get("fold") !== "no",
  });
  if (step) app.go(step);
  const isLarge = (model.report.summary?.ues ?? model.ues.length) > MAX_UES_FOR_LADDER ||
    model.steps.length === 0;
  const isSummary = link.get("page") === "summary" || (isLarge && hash.length <= 1);
  app.show({
    page: isSummary ? "summary" : "ladder",
    tab: TABS.find((tab) => tab === link.get("tab")) ?? TABS[0],
  });
  const asked = ["step", "line", "frame", "t"].find((key) => link.has(key));
  return asked && !step ? `This page has no step for ${asked}=${link.get(asked)}.` : "";
}
