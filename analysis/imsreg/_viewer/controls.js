// The buttons, the filters and the keys.

import { byId, fill, html, table } from "./dom.js";
import { ROLES } from "./glossary.js";
import { TABS } from "./panel.js";

/** @typedef {import("./app.js").App} App */

const CATEGORIES = new Map(
  Object.entries({
    sip: "SIP",
    diameter: "Diameter",
    megaco: "H.248",
    natt: "NAT keep-alive",
    notes: "Decisions",
  }),
);
const PAGE_ROWS = 12;

/** @param {string} id */
function input(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} all @param {string[]} names */
function options(all, names) {
  return [
    html("option", { value: "" }, all),
    names.map((value) => Object.assign(html("option", {}, value), { value })),
  ];
}

/** @param {boolean} dark */
function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
}

export function followSystemTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => setTheme(system.matches));
  setTheme(system.matches);
}

/**
 * What each button does, and its keys.
 * @param {App} app
 * @returns {[string, string[], () => void][]}
 */
function commands(app) {
  const help = /** @type {HTMLDialogElement} */ (byId("help"));
  return [
    ["next", ["ArrowDown", "ArrowRight", "j"], () => app.move(1)],
    ["previous", ["ArrowUp", "ArrowLeft", "k"], () => app.move(-1)],
    ["", ["PageDown"], () => app.move(PAGE_ROWS)],
    ["", ["PageUp"], () => app.move(-PAGE_ROWS)],
    ["", ["End"], () => app.move(Infinity)],
    ["", ["Home"], () => app.move(-Infinity)],
    ["", ["Enter", " "], () => app.toggleFold()],
    ["", ["n"], () => app.nextProblem()],
    ["", ["f"], () => app.filter({ fold: !app.filters.fold })],
    ["", ["/"], () => (app.show({ page: "ladder" }), input("search").select())],
    ["zoom-in", ["+", "="], () => app.timeline.zoom(1 / 3)],
    ["zoom-out", ["-"], () => app.timeline.zoom(3)],
    ["zoom-all", ["0"], () => app.timeline.zoom(Infinity)],
    ["page-ladder", ["l"], () => app.show({ page: "ladder" })],
    ["page-summary", ["s"], () => app.show({ page: "summary" })],
    ["save", [], () => app.save()],
    ["theme", ["t"], () => setTheme(document.documentElement.dataset.theme !== "dark")],
    ["show-help", ["?"], () => help.showModal()],
    ...TABS.map((
      tab,
      i,
    ) => /** @type {[string, string[], () => void]} */ ([
      `tab-${tab}`,
      [`${i + 1}`],
      () => app.show({ tab }),
    ])),
  ];
}

/**
 * Whether the element with the focus has its own use for a key.
 * @param {KeyboardEvent} event
 * @param {App} app
 */
function isTaken({ target, key, ctrlKey, metaKey, altKey }, app) {
  if (!(target instanceof Element) || ctrlKey || metaKey || altKey) return true;
  if (target.closest("select, dialog, input[type=search]")) return true;
  if (["Enter", " "].includes(key)) return !target.matches("#ladder, body");
  if (app.view.page === "summary") return key.length > 1;
  return target.closest("#content") !== null && /Up|Down|Home|End/.test(key);
}

/** @param {App} app @returns {() => void} Brings the controls into line with the app. */
export function connectControls(app) {
  const { model } = app;
  const all = commands(app);
  for (const [id, , act] of all) if (id) byId(id).addEventListener("click", act);
  document.addEventListener("keydown", (event) => {
    const command = all.find(([, keys]) => keys.includes(event.key));
    if (!command || isTaken(event, app)) return;
    event.preventDefault();
    command[2]();
  });

  const [ue, node, search, fold, explain] = ["ue", "node", "search", "fold", "explain"].map(input);
  fill(ue, options("All UEs", model.ues));
  byId("ue").hidden = model.ues.length < 2;
  ue.addEventListener("change", () => app.filter({ ue: ue.value }));
  node.addEventListener("change", () => app.filter({ node: node.value }));
  fold.addEventListener("change", () => app.filter({ fold: fold.checked }));
  explain.addEventListener("change", () => app.show({ explainAll: explain.checked }));
  search.addEventListener("input", () => app.filter({ query: search.value }));
  search.addEventListener("keydown", (event) => {
    if (event.key === "Escape") app.filter({ query: "" });
    if (["Escape", "Enter", "ArrowDown"].includes(event.key)) byId("ladder").focus();
  });

  const present = [...new Set(model.steps.map((step) => step.category))];
  const rank = (/** @type {string} */ name) => (name === "sip" ? 0 : name === "notes" ? 2 : 1);
  /** @type {HTMLInputElement[]} */
  const boxes = present.sort((a, b) => rank(a) - rank(b)).map((value) => {
    const change = () =>
      app.filter({ hidden: boxes.filter((box) => !box.checked).map((box) => box.value) });
    return html("input", { type: "checkbox", value, change });
  });
  fill(
    byId("protocols"),
    boxes.map((box) =>
      html("label", {}, box, CATEGORIES.get(box.value) ?? box.value.toUpperCase())
    ),
  );

  const titles = new Map([...model.nodes.values()].map(({ role, title }) => [role, title]));
  fill(
    byId("roles"),
    table(
      [],
      [...titles].filter(([role]) => ROLES.has(role)).map((
        [role, title],
      ) => [title, ROLES.get(role)]),
    ),
  );

  /** @type {Lane[] | undefined} */
  let listed;
  return () => {
    const { filters, view, lanes } = app;
    if (listed !== lanes) {
      fill(
        node,
        options("All nodes", (listed = lanes).flatMap((lane) => lane.members)),
      );
    }
    ue.value = filters.ue;
    node.value = filters.node;
    if (search.value !== filters.query) search.value = filters.query;
    fold.checked = filters.fold;
    for (const box of boxes) box.checked = !filters.hidden.includes(box.value);
    for (const page of ["ladder", "summary"]) {
      byId(`page-${page}`).setAttribute("aria-pressed", String(page === view.page));
    }
  };
}
