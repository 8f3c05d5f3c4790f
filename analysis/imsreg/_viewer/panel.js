// The chosen step: what it is, why it happened, and the four tabs.

import { akaTab } from "./aka_tab.js";
import { byId, clauseTag, fill, html, stepLink } from "./dom.js";
import { counted, duration, moment, sentence } from "./format.js";
import { meaningOf } from "./meanings.js";
import { messageTab } from "./message_tab.js";
import { stepOfCause } from "./problems.js";
import { foldText } from "./rows.js";
import { stateAt } from "./state.js";
import { stateTab } from "./state_tab.js";
import { wireTab } from "./wire_tab.js";

/** @typedef {{ tab: string, query: string, explainAll: boolean, ue: string }} PanelOptions */

export const TABS = ["message", "wire", "state", "aka"];

/** @param {Child} lead @param {Child} text @param {string} [clause] @param {string} [style] */
function reason(lead, text, clause, style) {
  return html(
    "p",
    { class: style },
    html("span", { class: "lead" }, lead),
    html("span", {}, text, clauseTag(clause)),
  );
}

/**
 * The step's own reason, or what a message's sender has just decided, and the timers that ran out.
 * @param {Model} model
 * @param {Step} step
 * @param {Go} go
 */
function reasonsFor(model, step, go) {
  const [event] = step.events;
  if (step.late) {
    const first = model.stepOfLine(step.send);
    if (first?.held) return reason("Why", "A fault has held it back until now.");
    return reason(
      "Why",
      first?.loss ? "It was lost, but a later copy has got through." : "A second copy has arrived.",
    );
  }
  if (event.event === "violation") {
    const cause = event.cause_why;
    const earlier = stepOfCause(model, event);
    const link = earlier &&
      [stepLink(earlier, go, `${earlier.label}, at ${moment(earlier.t)}`), ": "];
    return [
      reason("Broken", sentence(event.why ?? ""), event.clause, "alarm"),
      cause && reason("Cause", link ? [link, `${cause}.`] : sentence(cause), event.cause_clause),
    ];
  }
  if (event.event === "command") {
    return reason("Why", "The scenario's events ask for it at this time.");
  }
  const before = model.leadingUpTo(event);
  const isTimed = !before.some((other) => other.event === "recv");
  const timers = stateAt(model, step.ue, step.t)
    .filter((item) => isTimed && item.fired && item.node === event.node)
    .map(({ name, clause }) => reason("Timer", `“${name}” has run out.`, clause));
  if (!step.message) return [event.why && reason("Why", sentence(event.why), event.clause), timers];
  // Earlier decisions belong to an earlier message.
  const since = before.map((other) => other.event).lastIndexOf("send");
  const notes = new Set(
    before.slice(since + 1).flatMap((other) => model.stepOfLine(other.line) ?? []),
  );
  const decisions = [...notes].filter((note) => !note.message);
  // The last decision is the one that leads to the message; changes of state only go with it.
  const cause = decisions.filter((note) => note.events[0].event === "step").at(-1);
  const others = decisions.filter((note) => note !== cause);
  const { why = "", clause = "" } = cause?.events[0] ?? {};
  return [
    cause && reason("Why", [stepLink(cause, go, cause.label), why && `: ${why}.`], clause),
    timers,
    others.length > 0 &&
    reason("After", others.map((note, i) => [i > 0 && " · ", stepLink(note, go, note.label)])),
  ];
}

/** @param {Model} model @param {Step} step @param {Go} go */
function messageFacts(model, step, go) {
  const message = /** @type {TraceEvent} */ (step.message);
  const relations = model.messages.get(message.line);
  const arrival = step.events.find((event) => event.event === "recv");
  /** @param {string} words @param {number | undefined} line */
  const link = (words, line) => {
    const other = model.stepOfLine(line);
    return other && html("span", {}, words, stepLink(other, go));
  };
  const isEsp = model.packets.get(message.line)?.some((packet) =>
    packet.layers?.some((layer) => layer.name === "ESP")
  );
  const protection = message.sa
    ? `in ESP, SA set ${message.sa}`
    : isEsp
    ? "in ESP"
    : message.tls && "in TLS";
  return [
    html(
      "span",
      { class: protection ? "chip in-use" : "chip" },
      protection || (message.protocol === "tls" ? "TLS itself" : "in clear"),
    ),
    link("answers ", relations?.answers),
    link("repeats ", relations?.repeats),
    step.late && link("sent at ", message.line),
    arrival && arrival !== message &&
    html("span", {}, `${step.late ? "took" : "takes"} ${duration(arrival.t - message.t)}`),
    step.held && html("span", {}, "a fault holds it back"),
  ];
}

/** @param {Model} model @param {Step} step @param {Problem[]} problems @param {Go} go */
function heading(model, step, problems, go) {
  const { message, loss } = step;
  const isOnTemporarySet = stateAt(model, step.ue, message?.t ?? 0).some(
    (item) =>
      item.kind === "sa" && item.node === step.from && item.set === message?.sa &&
      item.state === "temporary",
  );
  const meaning = message && meaningOf(message, model.node(step.from).role, isOnTemporarySet);
  const frame = step.events[0].frame;
  const place = [
    `Step ${step.index + 1}`,
    moment(step.t),
    `trace line ${step.lines[0]}`,
    frame && `frame ${frame}`,
  ];
  return [
    html(
      "h2",
      {},
      step.label,
      html("span", {}, message ? `${step.from} → ${step.to}` : `at ${step.from}`),
    ),
    html(
      "div",
      { class: "facts quiet" },
      html("span", {}, place.filter(Boolean).join(" · ")),
      message && messageFacts(model, step, go),
    ),
    problems.flatMap(({ kind, title, text, clause, leads }) =>
      leads
        .filter((lead) => lead.step === step && kind !== "Violation")
        .slice(0, 1)
        .map(({ remark }) =>
          reason(
            kind,
            [
              html("b", {}, title),
              ` ${text} `,
              kind === "Failed" && html("i", {}, `This step: ${remark}.`),
            ],
            clause,
            "alarm",
          )
        )
    ),
    loss &&
    reason(
      "Lost",
      [
        `${loss.node === step.from ? "Leaving" : "At"} ${loss.node} (${loss.reason}). `,
        loss.why && sentence(loss.why),
      ],
      loss.clause,
      "alarm",
    ),
    meaning && reason("What", meaning[0], meaning[1]),
    reasonsFor(model, step, go),
  ];
}

/**
 * @param {Model} model
 * @param {Step} step
 * @param {Go} go
 * @param {PanelOptions} options
 * @returns {Child}
 */
function tabContent(model, step, go, options) {
  // A step such as a node's restart concerns no UE in particular, so take the one being followed.
  const forUe = { ...step, ue: step.ue ?? options.ue };
  if (options.tab === "aka") return akaTab(model, forUe, go);
  if (options.tab === "state") return stateTab(model, forUe);
  const message = model.messageOf(step);
  if (!message) {
    return [
      html("p", { class: "quiet" }, "No message belongs to this step, so here is the state."),
      stateTab(model, forUe),
    ];
  }
  const carrier = !step.message && model.stepOfLine(message.line);
  return [
    carrier &&
    html(
      "p",
      { class: "quiet" },
      `This follows from the ${carrier.label} of `,
      stepLink(carrier, go),
      ".",
    ),
    options.tab === "wire" ? wireTab(model, message) : messageTab(model, message, go, options),
  ];
}

/**
 * @param {Model} model
 * @param {Row | undefined} row
 * @param {Problem[]} problems
 * @param {Go} go
 * @param {PanelOptions} options
 */
export function showPanel(model, row, problems, go, options) {
  for (const tab of TABS) {
    byId(`tab-${tab}`).setAttribute("aria-pressed", String(tab === options.tab));
  }
  const [head, content] = [byId("step"), byId("content")];
  byId("explain-label").hidden = options.tab !== "message";
  if (!row || row.kind === "idle") {
    const text = model.steps.length > 0 ? "No step passes the filters." : "Nothing was recorded.";
    fill(head, html("h2", {}, text));
    fill(content);
    return;
  }
  const folded = row.kind === "fold" && [
    html("h2", {}, counted(row.steps.length, "routine message")),
    reason("What", sentence(foldText(row.steps))),
    html(
      "p",
      { class: "quiet" },
      `Enter or a click ${row.open ? "folds" : "unfolds"} them. The first is shown below.`,
    ),
  ];
  fill(head, folded || heading(model, row.step, problems, go));
  fill(content, tabContent(model, row.step, go, options));
  content.scrollTop = 0;
}
