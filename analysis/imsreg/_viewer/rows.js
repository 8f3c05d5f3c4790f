// Which lanes and rows the ladder has under the chosen filters.

import { counted, moment, number } from "./format.js";
import { grouped } from "./lists.js";

const MAX_UE_LANES = 3;
const MAX_IDLE_CORE_LANES = 8;
const IDLE_SECONDS = 1;

/** @param {NetworkNode} node */
function isAccess(node) {
  return node.role === "ue" || node.role === "nat";
}

/**
 * The lanes depend on the UE alone, so that they stay put while the other filters change.
 * @param {Model} model
 * @param {string} ue
 * @returns {Lane[]}
 */
export function lanesFor(model, ue) {
  const active = new Set();
  for (const step of model.steps) {
    if (ue ? step.ue === ue : step.ue || !step.routine) {
      active.add(step.from).add(step.to).add(step.loss?.node);
    }
  }
  const all = [...model.nodes.values()];
  for (const node of all) if (active.has(node.name)) node.nats.forEach((nat) => active.add(nat));
  const isSmallRun = !model.report.check &&
    all.filter((n) => !isAccess(n)).length <= MAX_IDLE_CORE_LANES;
  const shown = all.filter((node) => active.has(node.name) || (isSmallRun && !isAccess(node)));
  const crowded = shown.filter((node) => node.role === "ue").length > MAX_UE_LANES;
  const groups = grouped(shown, (node) => (crowded && isAccess(node) ? node.role : node));
  return [...groups.values()].map((nodes) => ({
    title: nodes[0].title + (nodes.length > 1 ? "s" : ""),
    name: nodes.length > 1 ? `${number(nodes.length)} of them` : nodes[0].name,
    role: nodes[0].role,
    members: nodes.map((node) => node.name),
  }));
}

/**
 * The NAT devices that a message has to cross, in the order in which it meets them.
 * @param {Model} model
 * @param {Step} step
 */
export function natsOnTheWay(model, step) {
  if (!step.message) return [];
  return [...model.node(step.from).nats, ...[...model.node(step.to).nats].reverse()];
}

/** @type {WeakMap<Step, string>} */
const searchTexts = new WeakMap();

/** @param {Model} model @param {Step} step */
function searchText(model, step) {
  let text = searchTexts.get(step);
  if (text === undefined) {
    const { message, loss } = step;
    const parts = [step.label, step.from, step.to, step.category, ...remarksOn(step)];
    if (message) parts.push(model.textOf(message), loss && `lost ${loss.reason}` || "");
    for (const event of step.events) parts.push(event.why ?? "", event.clause ?? "");
    text = parts.join("\n").toLowerCase();
    searchTexts.set(step, text);
  }
  return text;
}

/** @param {Step} step */
export function remarksOn({ message, held, late }) {
  const remarks = [
    message?.sa && `SA ${message.sa}`,
    message?.tls && "TLS",
    message?.retransmission && "retransmitted",
    held && "delayed",
    late && "late",
  ];
  return remarks.flatMap((remark) => remark || []);
}

/** @param {Model} model @param {Lane[]} lanes @param {Filters} filters */
export function stepsFor(model, lanes, { ue, node, hidden, query }) {
  const drawn = new Set(lanes.flatMap((lane) => lane.members));
  const sought = query.trim().toLowerCase();
  return model.steps.filter(
    (step) =>
      (!ue || (step.ue ?? ue) === ue) &&
      drawn.has(step.from) &&
      drawn.has(step.to) &&
      !hidden.includes(step.category) &&
      (!node || [step.from, step.to, ...natsOnTheWay(model, step)].includes(node)) &&
      (!sought || searchText(model, step).includes(sought)),
  );
}

/**
 * @param {Step[]} steps
 * @param {(step: Step) => boolean} folds
 * @param {Set<Step>} opened The first steps of the folds that are open.
 */
export function rowsFor(steps, folds, opened) {
  /** @type {Row[]} */
  const rows = [];
  let before = steps[0]?.t ?? 0;
  /** @param {Step} step */
  const passTime = (step) => {
    if (step.t - before >= IDLE_SECONDS) rows.push({ kind: "idle", seconds: step.t - before });
    before = step.t;
  };
  for (let i = 0, end = 0; i < steps.length; i = end) {
    for (end = i + 1; folds(steps[i]) && end < steps.length && folds(steps[end]);) end++;
    const [step, run] = [steps[i], steps.slice(i, end)];
    const open = run.length === 1 || opened.has(step);
    passTime(step);
    if (run.length > 1) rows.push({ kind: "fold", step, steps: run, open });
    for (const each of open ? run : []) {
      passTime(each);
      rows.push({ kind: "step", step: each });
    }
    before = steps[end - 1].t;
  }
  return rows;
}

/** @param {Step[]} steps */
export function foldText(steps) {
  if (steps.every((step) => /^CE[RA]$/.test(step.label))) {
    return `Diameter connections start: ${counted(steps.length, "message")}`;
  }
  const kinds = grouped(
    steps,
    ({ label, message, loss }) =>
      [label, message?.retransmission && "again", loss && `lost (${loss.reason})`].filter(Boolean)
        .join(" "),
  );
  const counts = [...kinds].map(([kind, same]) => `${kind} ×${number(same.length)}`);
  return `until ${moment(steps[steps.length - 1].t)}: ${counts.join(", ")}`;
}
