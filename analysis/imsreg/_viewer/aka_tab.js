// The values of IMS AKA, SIP digest and TLS, node by node, and where each came from.

import { classes, clauseTag, html, stepLink } from "./dom.js";
import { moment } from "./format.js";
import { AKA_VALUES } from "./glossary.js";
import { firstIndex } from "./lists.js";

const MAX_AKA_CARDS = 12;
const MIN_TELLING_LENGTH = 8; // Shorter values are equal by chance.

/** @param {Model} model @param {Detail} record */
function stepOfRecord(model, { t, node, ue }) {
  const later = model.steps.slice(firstIndex(model.steps, (step) => step.t >= t));
  return later.find((step) => step.ue === ue && step.t === t && step.from === node) ??
    later.find((step) => step.ue === ue);
}

/** @param {Model} model @param {Step} step @param {Go} go @returns {Child} */
export function akaTab(model, step, go) {
  const all = model.aka.get(step.ue ?? "") ?? [];
  const known = all.filter((record) => record.t <= step.t);
  const next = all[known.length];
  const nextStep = next && stepOfRecord(model, next);
  const coming = nextStep &&
    html("p", { class: "quiet" }, "Next, at ", stepLink(nextStep, go), `: ${next.title}.`);
  if (known.length === 0) {
    const hint = model.report.check && !next
      ? " Given the card's key or the password, imsreg check works them out."
      : !next
      ? " GIBA and NASS-IMS bundled authentication have none: they compare an address or a line."
      : "";
    return [html("p", { class: "quiet" }, `No keys are known at this point.${hint}`), coming];
  }
  /**
   * Where each value first turned up.
   * @type {Map<string, { name: string, node: string }>}
   */
  const origins = new Map();
  const shown = known.slice(-MAX_AKA_CARDS);
  const cards = shown.map((record) => {
    const rows = (record.values ?? []).map(({ name, value, from, clause }) => {
      const origin = value.length >= MIN_TELLING_LENGTH ? origins.get(value) : undefined;
      if (!origins.has(value)) origins.set(value, { name, node: record.node });
      const isEcho = origin && (origin.node !== record.node || origin.name !== name);
      return html(
        "div",
        { class: "value" },
        html("b", {}, name),
        html(
          "div",
          {},
          html("code", {}, value),
          isEcho && html("span", { class: "chip echo" }, `= ${origin.name} at ${origin.node}`),
        ),
        html(
          "div",
          { class: "gloss" },
          AKA_VALUES.has(name) && `${AKA_VALUES.get(name)} `,
          from && html("i", {}, `← ${from}`),
          clauseTag(clause),
        ),
      );
    });
    const at = stepOfRecord(model, record);
    return html(
      "section",
      { class: classes("card", record.t === step.t && "fresh") },
      html("h3", {}, record.title, html("code", {}, `${record.node}, `, at && stepLink(at, go))),
      rows,
    );
  });
  const hidden = known.length - cards.length;
  return [
    html("p", { class: "quiet" }, "The newest comes first."),
    // What a node works out in one instant stays in its order.
    [...shown.keys()].sort((a, b) => shown[b].t - shown[a].t).map((index) => cards[index]),
    hidden > 0 &&
    html(
      "p",
      { class: "quiet" },
      `${hidden} earlier workings are shown at steps before ${moment(known[hidden].t)}.`,
    ),
    coming,
  ];
}
