// The message: its text, what this hop did to it, and what its headers are for.

import { classes, clauseTag, html, stepLink } from "./dom.js";
import { AVPS, HEADERS, PARAMETERS, PLAIN_HEADERS, SDP_LINES } from "./glossary.js";
import { compareSdp, compareSip, parameterName } from "./sip.js";

/** @typedef {import("./sip.js").ComparedField} ComparedField */

const SIGNS = { same: "", added: "+", removed: "−", changed: "~" };
// Explained wherever they have a value, and the other parameters only where they change.
const TELLING_PARAMETERS = [
  ...["auts", "ck", "ik", "integrity-protected", "network-provided", "rspauth", "stale"],
  ...["odi", "tokenized-by"],
];
// What every Diameter message has, and a student can pass over.
const PLUMBING = /Application-I| Identifier|Session-|Vendor-|Origin-|Destination-/;
const MAX_STEPS_BACK = 5000;

/**
 * A request that a node makes itself is compared with its last one of the kind.
 * @param {Model} model
 * @param {TraceEvent} message
 */
function previousRequest(model, message) {
  if (message.status) return undefined;
  const index = model.stepOfLine(message.line)?.index ?? 0;
  return model.steps
    .slice(Math.max(index - MAX_STEPS_BACK, 0), index)
    .map((step) => step.message)
    .filter((other) =>
      other?.node === message.node && other.ue === message.ue && other.peer === message.peer
    )
    .filter((other) => other?.method === message.method && !other?.status && !other?.retransmission)
    .at(-1);
}

/** @param {Entry | undefined} entry @param {Child} [term] */
function gloss(entry, term) {
  return entry && html("div", { class: "gloss" }, term, entry[0], clauseTag(entry[1]));
}

/** @param {string} text @param {string} query @returns {Child} */
function marked(text, query) {
  const sought = query.trim().replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const parts = sought ? text.split(new RegExp(`(${sought})`, "i")) : [text];
  // A long line may break in front of a parameter.
  const breakable = (/** @type {string} */ part) =>
    part.split(/(?=;)/).map((each) => [each[0] === ";" && html("wbr"), each]);
  return parts.map((part, i) => (i % 2 ? html("mark", {}, part) : breakable(part)));
}

/** @param {ComparedField} field @param {string} query */
function valueOf({ key, pieces }, query) {
  /** @type {import("./sip.js").Piece[]} */
  const runs = [];
  for (const { text, change } of pieces) {
    // A line for each mechanism, so that their parameters stand in columns.
    const shown = key.startsWith("security-") ? text.replace(/^, */, ",\n") : text;
    const last = runs.at(-1);
    if (last?.change === change) last.text += shown;
    else runs.push({ text: shown, change });
  }
  return runs.map(({ text, change }) =>
    html(
      change === "added" ? "ins" : change === "removed" ? "del" : "span",
      {},
      marked(text, query),
    )
  );
}

/**
 * The style sheet cuts a field short while it has this button.
 * @param {ComparedField} field
 */
function shortener({ key, pieces }) {
  const mechanisms = 1 + pieces.filter(({ text }) => text.startsWith(",")).length;
  if (!key.startsWith("security-") || mechanisms <= 2) return null;
  const button = html("button", { class: "more" }, `show all ${mechanisms} choices`);
  button.addEventListener("click", () => button.remove());
  return button;
}

/** @param {ComparedField} field @param {Set<string>} explained @param {boolean} explainAll */
function glossesOf({ key, change, pieces }, explained, explainAll) {
  /** @param {string} term */
  const isNew = (term) => !explained.has(term) && Boolean(explained.add(term));
  const wanted = explainAll || change === "added" || change === "removed";
  const entry = HEADERS.get(key) ?? (wanted ? PLAIN_HEADERS.get(key) : undefined);
  const parameters = pieces.map((piece) => {
    const name = parameterName(piece.text);
    const meaning = PARAMETERS.get(`${key} ${name}`) ?? PARAMETERS.get(name);
    const tells = explainAll || piece.change !== "same" || TELLING_PARAMETERS.includes(name);
    return meaning && tells && isNew(`${key} ${name}`) &&
      gloss(meaning, [html("code", {}, name), " "]);
  });
  return [entry && isNew(key) && gloss(entry), parameters];
}

/**
 * @param {ComparedField[]} fields
 * @param {Map<ComparedField, HTMLElement>} elements
 * @param {boolean} hasNewBody
 */
function changeList(fields, elements, hasNewBody) {
  const chips = fields.flatMap((field) => {
    if (field.change === "same") return [];
    const click = () => elements.get(field)?.scrollIntoView({ block: "nearest" });
    const name = `${SIGNS[field.change]} ${field.name || "first line"}`;
    return html("button", { class: `chip ${field.change}`, title: field.change, click }, name);
  });
  if (hasNewBody) {
    const click = () => document.querySelector("#content .body")?.scrollIntoView();
    chips.push(html("button", { class: "chip changed", title: "changed", click }, "~ body"));
  }
  return chips.length > 0 ? chips : "nothing is different.";
}

/**
 * @param {Model} model
 * @param {TraceEvent} message
 * @param {Go} go
 * @param {{ query: string, explainAll: boolean }} options
 */
function sipView(model, message, go, { query, explainAll }) {
  const { repeats, forwards } = model.messages.get(message.line) ?? {};
  const original = model.event(repeats);
  const received = original ? undefined : model.event(forwards);
  const earlier = original ?? received ?? previousRequest(model, message);
  const { fields, body, earlierBody } = compareSip(message.text ?? "", earlier?.text);
  // Only a proxy edits. In a request that is written anew, the old values would just be in the way.
  for (const field of received ? [] : fields) {
    if (field.pieces.some(({ change }) => change === "added")) {
      field.pieces = field.pieces.filter(({ change }) => change !== "removed");
    }
  }
  const explained = new Set();
  const elements = new Map(
    fields.map((field) => [
      field,
      html(
        "div",
        {
          class: classes("field", field.change, !field.name && "start"),
          title: PLAIN_HEADERS.get(field.key)?.[0],
        },
        html("span", { class: "sign", "aria-label": field.change }, SIGNS[field.change]),
        html(
          "pre",
          {},
          field.name && html("b", {}, marked(field.name, query), ": "),
          valueOf(field, query),
        ),
        !query && field.change !== "changed" && shortener(field),
        glossesOf(field, explained, explainAll),
      ),
    ]),
  );
  const step = model.stepOfLine(earlier?.line);
  const what = received
    ? `What ${message.node} changed since `
    : original
    ? "A retransmission of "
    : `New since ${message.node}'s last ${message.method}, `;
  return [
    earlier?.text && step &&
    html(
      "p",
      { class: classes("changes", received && "hop") },
      what,
      stepLink(step, go),
      ": ",
      changeList(fields, elements, body !== earlierBody),
    ),
    [...elements.values()],
    body.startsWith("v=0") ? sdpView(body, earlierBody, query) : body && html(
      "pre",
      { class: classes("body", body !== earlierBody && "changed") },
      marked(body.replace(/\r\n/g, "\n"), query),
    ),
  ];
}

/** @param {string} body @param {string} earlier @param {string} query */
function sdpView(body, earlier, query) {
  const explained = new Set();
  const lines = compareSdp(body, earlier).map(({ text, change, key }) =>
    html(
      "div",
      { class: classes("field", change) },
      html("span", { class: "sign", "aria-label": change }, SIGNS[change]),
      html("pre", {}, marked(text, query)),
      change !== "removed" && !explained.has(key) && explained.add(key) &&
        gloss(SDP_LINES.get(key)),
    )
  );
  return html("div", { class: "body sdp" }, lines);
}

/**
 * Diameter, STUN and TLS come as a title and then a field a line.
 * @param {string} text
 * @param {string} query
 */
function fieldView(text, query) {
  return text.trimEnd().split("\n").map((line, i) => {
    const [, name = "", value = line] = /^([\w -]+:)(.*)$/s.exec(line) ?? [];
    return html(
      "div",
      { class: classes("field", i === 0 && "start", PLUMBING.test(name) && "plumbing") },
      html("pre", {}, html("b", {}, marked(name, query)), marked(value, query)),
      gloss(AVPS.get(name.trim().slice(0, -1))),
    );
  });
}

/**
 * @param {Model} model
 * @param {TraceEvent} message
 * @param {Go} go
 * @param {{ query: string, explainAll: boolean }} options
 * @returns {Child}
 */
export function messageTab(model, message, go, options) {
  const text = model.textOf(message);
  if (!text) {
    return html(
      "p",
      { class: "quiet" },
      "This message has no text to show. Its packets are under Wire.",
    );
  }
  if (message.protocol === "megaco") {
    return html("pre", {}, marked(text.replace(/\r\n/g, "\n"), options.query));
  }
  return message.protocol === "sip"
    ? sipView(model, message, go, options)
    : fieldView(text, options.query);
}
