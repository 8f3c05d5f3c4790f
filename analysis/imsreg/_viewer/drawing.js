// Draws the ladder's lanes and rows in SVG, for the screen and for a file alike.

import { classes, fitted, svg, textWidth } from "./dom.js";
import { duration, moment } from "./format.js";
import { ROLES } from "./glossary.js";
import { foldText, natsOnTheWay, remarksOn } from "./rows.js";

export const HEAD_HEIGHT = 44;
const GUTTER = 112;
const MIN_GAP = 74;
const MAX_GAP = 240;

/** @param {Row} row */
export function rowHeight(row) {
  if (row.kind !== "step") return row.kind === "fold" ? 26 : 22;
  return row.step.loss ? 44 : row.step.message ? 28 : 23;
}

/**
 * What a screen reader says, and a pointer shows.
 * @param {Row} row
 */
export function rowText(row) {
  if (row.kind === "idle") return `${duration(row.seconds)} later`;
  if (row.kind === "fold") return `${row.open ? "Unfolded" : "Folded"}, ${foldText(row.steps)}`;
  const { index, t, label, from, to, message, loss } = row.step;
  const what = message ? `${label} from ${from} to ${to}` : `${from}: ${label}`;
  const remarks = [...remarksOn(row.step), ...(loss ? [`lost (${loss.reason})`] : [])];
  return [`Step ${index + 1} at ${moment(t)}`, what, ...remarks].join(", ");
}

/** @param {Step} step */
function styleOf({ message, events }) {
  if (message) {
    return ["diameter", "megaco"].includes(message.protocol ?? "")
      ? "cx"
      : message.sa || message.tls || message.protocol === "esp"
      ? "esp"
      : "clear";
  }
  const [{ event, state, step }] = events;
  if (["drop", "fault", "violation"].includes(event)) return "bad";
  if (["failed", "unreachable", "dropped"].includes(state ?? "")) return "bad";
  if (step === "tls_failed") return "bad";
  return event === "sa" || step === "tls_established"
    ? "esp"
    : ["registered", "answered", "delivered"].includes(state ?? "")
    ? "good"
    : "plain";
}

export class Drawing {
  /** @type {Map<string, number>} */
  #x = new Map();

  /**
   * @param {Model} model
   * @param {Lane[]} lanes
   * @param {number} room
   * @param {Set<Step>} flagged The steps that a problem leads to.
   */
  constructor(model, lanes, room, flagged) {
    this.model = model;
    this.lanes = lanes;
    this.flagged = flagged;
    this.width = Math.max(room, GUTTER + MIN_GAP * lanes.length);
    this.gap = Math.min((this.width - GUTTER) / Math.max(lanes.length, 1), MAX_GAP);
    this.namesUes = lanes.some((lane) => lane.members.length > 1);
    lanes.forEach((lane, i) => lane.members.forEach((name) => this.#x.set(name, this.#laneX(i))));
  }

  /** @param {number} index */
  #laneX(index) {
    return Math.round(GUTTER + this.gap * (index + 0.5)) + 0.5;
  }

  /** @param {string} node */
  x(node) {
    return this.#x.get(node) ?? GUTTER;
  }

  head() {
    const width = Math.min(this.gap - 8, 170);
    const boxes = this.lanes.map(({ title, name, role }, i) => {
      const x = this.#laneX(i);
      return svg(
        "g",
        { class: "lane" },
        svg("title", {}, [name, ROLES.get(role)].filter(Boolean).join(": ")),
        svg("rect", { x: x - width / 2, y: 4.5, width, height: 35, rx: 5 }),
        title && svg("text", { x, y: 19, class: "role" }, fitted(title, width - 6, 12, 700)),
        svg("text", { x, y: title ? 33 : 26, class: "name" }, fitted(name, width - 6, 11)),
      );
    });
    return [
      svg("text", { x: 44, y: 33, class: "gutter" }, "step"),
      svg("text", { x: GUTTER - 6, y: 33, class: "gutter" }, "time, s"),
      boxes,
    ];
  }

  /** @param {number} top @param {number} bottom */
  lifelines(top, bottom) {
    return this.lanes.map((_, i) =>
      svg("path", { class: "lifeline", d: `M${this.#laneX(i)} ${top}V${bottom}` })
    );
  }

  /** @param {Row} row @param {number} top */
  row(row, top) {
    const height = rowHeight(row);
    const group = svg(
      "g",
      { class: classes("row", row.kind), transform: `translate(0 ${top})` },
      svg("title", {}, rowText(row)),
      svg("rect", { class: "band", width: this.width, height }),
    );
    if (row.kind === "idle") {
      group.append(svg("text", { x: (GUTTER + this.width) / 2, y: 15 }, `⋯ ${rowText(row)} ⋯`));
      return group;
    }
    const { step } = row;
    const y = row.kind === "step" && step.message ? 21 : height / 2 + 4;
    const isFlagged = row.kind === "step" && this.flagged.has(step);
    group.append(
      svg(
        "text",
        { x: 44, y, class: classes("gutter", isFlagged && "flag") },
        isFlagged && "▶ ",
        step.index + 1,
      ),
      svg("text", { x: GUTTER - 6, y, class: "gutter" }, step.t.toFixed(step.t < 1e5 ? 3 : 0)),
      row.kind === "fold"
        ? this.#fold(row.steps, row.open)
        : step.message
        ? this.#arrow(step)
        : this.#note(step),
    );
    group.classList.toggle("flagged", isFlagged);
    return group;
  }

  /** @param {Step[]} steps @param {boolean} open */
  #fold(steps, open) {
    const width = this.width - GUTTER - 20;
    return svg(
      "g",
      { class: steps.some((step) => step.loss) ? "bad" : "plain" },
      svg("rect", { class: "pill", x: GUTTER + 8.5, y: 3.5, width, height: 19, rx: 4 }),
      svg(
        "text",
        { x: GUTTER + 16, y: 17 },
        fitted(`${open ? "▾" : "▸"} ${foldText(steps)}`, width - 16),
      ),
    );
  }

  /** @param {Step} step */
  #label(step) {
    return this.namesUes && step.ue ? `${step.ue}: ${step.label}` : step.label;
  }

  /**
   * Beside its node's line, on the right unless only the left has room.
   * @param {Step} step
   */
  #note(step) {
    const [x, label] = [this.x(step.from), this.#label(step)];
    const [right, left] = [this.width - x - 28, x - GUTTER - 22];
    const toRight = textWidth(label) <= right || right >= left;
    const text = fitted(label, toRight ? right : left);
    const width = Math.round(textWidth(text)) + 12;
    const start = toRight ? x + 8 : x - 8 - width;
    return svg(
      "g",
      { class: classes("note", styleOf(step)) },
      svg("circle", { cx: x, cy: 11.5, r: 3.5 }),
      svg("rect", { class: "pill", x: start, y: 2.5, width, height: 18, rx: 4 }),
      svg("text", { x: start + 6, y: 16 }, text),
    );
  }

  /**
   * A message that does not arrive ends at the node that drops it, or on its first link.
   * @param {Step} step
   * @param {number} start
   * @param {number} goal
   */
  #tip(step, start, goal) {
    if (!step.loss && !step.held) return goal;
    const at = step.loss ? this.x(step.loss.node) : start;
    const isOnTheWay = at !== start && (at - start) * (goal - at) >= 0;
    return isOnTheWay ? at : start + Math.sign(goal - start) * this.gap * 0.7;
  }

  /** @param {Step} step */
  #arrow(step) {
    const [start, y] = [this.x(step.from), 20.5];
    // Two nodes on one lane, or a node that writes to itself.
    const goal = this.x(step.to) === start ? start + this.gap * 0.45 : this.x(step.to);
    const [tip, way] = [this.#tip(step, start, goal), Math.sign(goal - start)];
    const crossed = natsOnTheWay(this.model, step).map((nat) => this.x(nat));
    const remarks = remarksOn(step).join(", ");
    const label = fitted(
      this.#label(step),
      Math.max(Math.abs(goal - start), 1.5 * this.gap, 140),
      12,
      600,
    );
    const half = (textWidth(label, 12, 600) + (remarks ? textWidth(remarks, 11) + 6 : 0)) / 2;
    const x = Math.max(GUTTER + half, Math.min((start + tip) / 2, this.width - half - 4));
    const head = `M${tip} ${y}l${-9 * way} -4.5v9z`;
    const isEsp = styleOf(step) === "esp";
    const end = tip - (step.loss || step.held ? 0 : 7 * way);
    return svg(
      "g",
      { class: classes("arrow", styleOf(step)) },
      svg("path", {
        class: "shaft",
        d: (isEsp ? [-1.5, 1.5] : [0]).map((dy) => `M${start} ${y + dy}H${end}`).join(""),
      }),
      crossed
        .filter((nat) => (nat - start) * (tip - nat) > 0)
        .map((cx) => svg("circle", { class: "translated", cx, cy: y, r: 3.5 })),
      step.loss
        ? this.#loss(step.loss, tip, y)
        : step.held
        ? svg("path", { class: "cross", d: `M${tip} ${y - 6}v12m${5 * way} 0v-12` })
        : svg("path", { class: "point", d: head }),
      svg(
        "text",
        { x, y: y - 7, class: "label" },
        label,
        remarks && svg("tspan", { class: "remark", dx: 6 }, remarks),
      ),
    );
  }

  /** @param {TraceEvent} loss @param {number} tip @param {number} y */
  #loss(loss, tip, y) {
    const reason = `lost (${loss.reason})${loss.why ? `: ${loss.why}` : ""}`;
    const text = fitted(reason, this.width - GUTTER - 16, 11);
    const half = textWidth(text, 11) / 2;
    const x = Math.max(GUTTER + half + 4, Math.min(tip, this.width - half - 8));
    return [
      svg("path", { class: "cross", d: `M${tip - 4.5} ${y - 4.5}l9 9m0 -9l-9 9` }),
      svg("text", { x, y: y + 18, class: "reason" }, text),
    ];
  }
}
