// What each node holds for a UE at one moment.

import { classes, clauseTag, html, table } from "./dom.js";
import { duration, moment } from "./format.js";
import { grouped } from "./lists.js";
import { stateAt } from "./state.js";

const ORDER = [
  ...["registration", "reachability", "flow", "sa", "tls_session", "association", "bearer"],
  ...["binding", "call", "dialog", "media", "mapping", "timer"],
];
const HOLDINGS = new Map(
  Object.entries({
    association: "Association",
    bearer: "Bearer address",
    dialog: "Dialog",
    media: "Media address",
  }),
);

/** @param {Detail} item @param {number} t */
function timeLeft({ gone, fired, expires, kind }, t) {
  if (gone) return fired ? "runs out now" : kind === "timer" ? "stopped now" : "ends now";
  if (expires === undefined || expires === null) return "";
  return html(
    "span",
    { title: `until ${moment(expires)}` },
    expires < t ? "overdue" : `${duration(expires - t)} left`,
  );
}

/** @param {Detail} set @param {Detail | undefined} facts @returns {Child} */
function saSet({ key, state, in_use, gone }, facts) {
  const sas = (facts?.sas ?? []).map((
    sa,
  ) => [sa.direction, sa.ports, sa.source, "→", sa.destination, sa.spi]);
  return [
    html("b", {}, `SA set ${key} `),
    html("span", { class: `chip sa-${state}` }, state),
    in_use && !gone && html("span", { class: "chip in-use" }, "in use"),
    html(
      "span",
      { class: "quiet" },
      " ",
      [facts?.mode, facts?.alg, facts?.ealg].filter(Boolean).join(", "),
    ),
    sas.length > 0 && !gone && table(["", "ports", "from", "", "to", "SPI"], sas, "sas"),
  ];
}

/** @param {Detail} item @param {Detail[]} items @param {string} role @returns {Child} */
function describe(item, items, role) {
  /** @param {string} name @param {string | undefined} value */
  const fact = (name, value) =>
    value && html("div", {}, html("span", { class: "quiet" }, name, " "), html("code", {}, value));
  if (HOLDINGS.has(item.kind)) {
    return [html("b", {}, HOLDINGS.get(item.kind)), " ", html("code", {}, item.detail)];
  }
  switch (item.kind) {
    case "sa":
      return saSet(item, items.find((other) => other.kind === "sa_set" && other.key === item.key));
    case "binding":
      return [
        html("b", {}, "Binding"),
        fact("contact", item.contact),
        fact("identities", item.identities?.join(", ")),
        fact(role === "pcscf" ? "Service-Route" : "Path", item.route),
        fact("security", item.security),
        fact("tied to", item.association),
        fact("icid", item.icid),
        fact(role === "pcscf" ? "term-ioi" : "orig-ioi", item.ioi),
        fact("charging functions", item.charging_functions),
      ];
    case "tls_session":
      return [
        html("b", {}, "TLS session "),
        html("span", { class: item.session ? "chip sa-established" : "chip" }, item.state),
        html("code", {}, `${item.local} ⇄ ${item.remote}`),
        fact("ID", item.session),
        fact("suite", item.suite),
      ];
    case "call":
      return [
        html("b", {}, item.direction === "incoming" ? "Call from " : "Call to "),
        html("code", {}, item.remote),
        " ",
        html("span", { class: "chip" }, item.state),
        fact("Call-ID", item.call_id),
      ];
    case "mapping":
      return [
        html("b", {}, `${item.protocol?.toUpperCase() ?? ""} mapping `),
        html("code", {}, `${item.inside} ⇄ ${item.outside}`),
        fact("to", item.remote),
      ];
    case "timer":
      return [
        html("span", { class: "chip" }, "timer"),
        item.name,
        item.detail && html("span", { class: "quiet" }, ` (${item.detail})`),
        clauseTag(item.clause),
      ];
    case "registration":
      return [
        html(
          "b",
          {},
          item.state === "registered" ? "Registered" : "Not registered",
        ),
        " ",
        html("code", {}, item.identity),
      ];
    case "flow":
      return `Flow ${item.key} to ${item.peer}: ${item.state}`;
    default:
      return item.state === "reachable"
        ? "Reachable from the network"
        : "Not reachable from the network";
  }
}

/** @param {NetworkNode} node @param {Detail[]} items @param {Step} step */
function nodeCard(node, items, step) {
  const described = new Set(items.filter((item) => item.kind === "sa").map((item) => item.key));
  /** @param {Detail} item */
  const rank = ({ kind, key, gone, fired, expires }) =>
    kind !== "timer" ? Number(key) || 0 : gone && !fired ? Number.MAX_VALUE : expires ?? 0;
  const listed = items
    // A capture may show a set's ports and not its state.
    .map((
      item,
    ) => (item.kind === "sa_set" && !described.has(item.key)
      ? { ...item, kind: "sa", state: "state unknown" }
      : item)
    )
    .filter((item) => ORDER.includes(item.kind))
    .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind) || rank(a) - rank(b));
  const known = node.history.filter((entry) => entry.line <= step.lines[0]).at(-1) ??
    node.history[0];
  return html(
    "section",
    { class: "card", "data-node": node.name },
    html(
      "h3",
      {},
      node.title,
      " ",
      html("span", {}, node.name),
      html("code", {}, known?.addresses?.join(", ")),
    ),
    listed.map((item) =>
      html(
        "div",
        { class: classes("item", item.kind, item.t === step.t && "fresh", item.gone && "gone") },
        html("span", { class: "left" }, timeLeft(item, step.t)),
        describe(item, items, node.role),
      )
    ),
  );
}

/**
 * The step's own node comes first.
 * @param {Model} model
 * @param {Step} step
 * @returns {Child}
 */
export function stateTab(model, step) {
  const held = grouped(stateAt(model, step.ue, step.t), (item) => item.node);
  const nodes = [...new Set([model.node(step.from), ...model.nodes.values()])].filter((node) =>
    held.has(node.name)
  );
  const whose = step.ue ? ` for ${step.ue}` : "";
  const source = model.report.check
    ? " It is worked out from the capture, which shows no timers."
    : "";
  if (nodes.length === 0) {
    return html(
      "p",
      { class: "quiet" },
      `No state${whose} is known at ${moment(step.t)}.${source}`,
    );
  }
  return [
    html(
      "p",
      { class: "quiet" },
      `What each node holds${whose} at ${moment(step.t)}. A bar marks what changes now.${source}`,
    ),
    nodes.map((node) => nodeCard(node, held.get(node.name) ?? [], step)),
  ];
}
