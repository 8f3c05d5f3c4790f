// The Summary page: what went wrong, the figures and the charts, or what a capture holds.

import { histogram, lineChart } from "./chart.js";
import { clauseTag, html, stepLink, table } from "./dom.js";
import { counted, duration, moment, number, sentence } from "./format.js";

const MECHANISMS = new Map(
  Object.entries({
    aka: "AKA not verified",
    digest: "SIP digest",
    "digest-tls": "SIP digest with TLS",
    giba: "GIBA",
    nass: "NASS-IMS bundled",
  }),
);
const MAX_LISTED = 500;
const MAX_GROUPS = 20;
const GROUP_HEADINGS = [
  "Group",
  "Registered",
  "Messages at the UE",
  "SIP, all hops",
  "Diameter",
  "Bytes at the UE",
  "Mean time to register",
];
const PROBLEM_TITLES = {
  Failed: "Failed expectations",
  Violation: "Violations",
  Finding: "Findings",
};
// A title, the columns of metrics.csv with a word for each, and the roles to draw, or all.
/** @type {[string, Record<string, string>, string[]?][]} */
const CHARTS = [
  ["UEs registered and reachable", { registered: "registered", reachable: "reachable" }, ["ue"]],
  ["Registrations per second", {
    registrations_succeeded: "succeeded",
    registrations_failed: "failed",
  }],
  ["Messages received per second", { messages_received: "" }],
  ["Keep-alives sent per second", { keepalives_sent: "" }],
  ["Retransmissions per second", { retransmissions: "" }],
  ["Drops per second", { drops: "" }],
  ["Flow failures per second", { flow_failures: "" }],
  ["Share of the time that workers are busy", { utilisation: "" }],
  ["Messages waiting for a worker", { queue_length_mean: "" }],
  ["SA sets and NAT mappings held", { sa_sets: "SA sets", nat_mappings: "mappings" }, [
    "pcscf",
    "nat",
  ]],
];

/** @param {string} title @param {Child[]} items */
function listing(title, items) {
  return items.length > 0 && [
    html("h2", {}, title),
    html("ul", {}, items.slice(0, MAX_LISTED).map((item) => html("li", {}, item))),
    items.length > MAX_LISTED &&
    html("p", {}, `${number(items.length - MAX_LISTED)} more are not listed.`),
  ];
}

/** @param {Problem} problem @param {Go} go */
function problemItem({ title, text, clause, leads }, go) {
  const items = leads.map(({ remark, step, quoted }) =>
    html(
      "div",
      { class: "lead-to" },
      step
        ? [
          stepLink(
            step,
            go,
            `Step ${step.index + 1}, ${step.label}, ${
              step.message ? `${step.from} → ${step.to}` : step.from
            }, at ${moment(step.t)}`,
          ),
          `: ${remark}`,
        ]
        : [
          `${remark}, which is not among this page's steps`,
          quoted && [": ", html("code", {}, quoted)],
        ],
    )
  );
  return html(
    "div",
    { class: "problem" },
    html("b", {}, title),
    " ",
    text,
    clauseTag(clause),
    items,
  );
}

/** @param {[string, string | false][]} figures */
function tiles(figures) {
  const shown = figures.map(([name, value]) =>
    value && html("div", { class: "card" }, html("b", {}, value), name)
  );
  return html("div", { class: "tiles" }, shown);
}

/** @param {Record<string, any>} figures @returns {Child[][]} */
function flattened(figures, prefix = "") {
  return Object.entries(figures).flatMap(([key, value]) => {
    if (Array.isArray(value)) return [];
    if (value && typeof value === "object") return flattened(value, `${prefix}${key}.`);
    return [[
      html("code", {}, prefix + key),
      typeof value === "number" ? number(value) : (value ?? "none"),
    ]];
  });
}

/**
 * Made when opened, since there may be thousands of nodes.
 * @param {string} title
 * @param {Record<string, any>} figures
 */
function figureList(title, figures) {
  const list = html("details", {}, html("summary", {}, title));
  list.addEventListener("toggle", () => list.append(table([], flattened(figures), "figures")), {
    once: true,
  });
  return list;
}

/**
 * The groups of UEs side by side, if there are several.
 * @param {Record<string, any>} nodes
 */
function groupTable(nodes) {
  const groups = Object.entries(nodes).filter(([, node]) => node.role === "ue" && node.messages);
  const rows = groups.slice(0, MAX_GROUPS).map(([name, group]) => {
    const { ues, registered, messages, traffic, registrations: { latency } } = group;
    const counts = [messages.access, messages.sip, messages.diameter];
    return [
      name,
      `${number(registered)} of ${number(ues)}`,
      ...counts.map((count) => count === undefined ? "" : number(count)),
      number(traffic.sent.bytes + traffic.received.bytes),
      latency.mean === null ? "none" : duration(latency.mean),
    ];
  });
  return groups.length > 1 && [
    html("h2", {}, "By group"),
    table(GROUP_HEADINGS, rows, "groups"),
    groups.length > MAX_GROUPS &&
    html("p", {}, `${number(groups.length - MAX_GROUPS)} more are in summary.json.`),
  ];
}

/** @param {Report} report @param {(t: number) => void} goToTime */
function charts({ series, latencies }, goToTime) {
  if (!series) return null;
  const drawn = CHARTS.map(([title, words, roles]) => {
    const lines = series.lines
      .filter(({ column, role }) => column in words && (roles?.includes(role) ?? true))
      .map(({ column, node, values }) => ({ name: `${node} ${words[column]}`.trim(), values }));
    return lines.length > 0 && lineChart(title, series.t, lines, goToTime);
  });
  return [
    html("h2", {}, "Over time"),
    html(
      "p",
      { class: "quiet" },
      "These cover all UEs. Point at a chart to read it, and click to see the recorded UEs at that time.",
      series.merged > 1 && ` Each point is the mean of ${series.merged} intervals of metrics.csv.`,
      series.nodesLeftOut > 0 &&
        ` ${counted(series.nodesLeftOut, "more node")} in metrics.csv are left out.`,
    ),
    html(
      "div",
      { class: "charts" },
      drawn,
      latencies?.[0] && histogram("Registrations by the time that they took", latencies),
    ),
  ];
}

/**
 * @param {Model} model
 * @param {Record<string, any>} summary
 * @param {(t: number) => void} goToTime
 */
function runSummary(model, summary, goToTime) {
  const { nodes = {}, ...whole } = summary;
  const { calls } = summary;
  const { ues, registered, reachable_fraction: share, registrations, keepalives, messages, drops } =
    summary;
  const dropped = Object.entries(/** @type {Record<string, number>} */ (drops)).filter((
    [, count],
  ) => count > 0);
  const lists = Object.entries(nodes).map(([name, figures]) => figureList(name, figures));
  return [
    tiles([
      ["UEs registered at the end", `${number(registered)} of ${number(ues)}`],
      // Only all of the time is shown as 100%.
      [
        "of the time reachable",
        share !== null && `${share === 1 ? 100 : number(Math.min(100 * share, 99.99))}%`,
      ],
      [
        `registrations, and ${number(registrations.failed)} failed`,
        number(registrations.succeeded),
      ],
      [
        "to register, the median",
        registrations.latency.p50 !== null && duration(registrations.latency.p50),
      ],
      [`SIP messages, and ${number(messages.diameter)} Diameter`, number(messages.sip)],
      [
        `keep-alives, ${number(keepalives.answered)} answered`,
        keepalives.sent > 0 && number(keepalives.sent),
      ],
      calls?.attempted > 0
        ? [
          `calls, ${number(calls.answered)} answered, ${number(calls.missed)} missed`,
          number(calls.attempted),
        ]
        : ["calls", false],
      ["flow failures", summary.flow_failures > 0 && number(summary.flow_failures)],
      ...Object.entries(/** @type {Record<string, number>} */ (summary.invariants ?? {})).map((
        [name, count],
      ) => /** @type {[string, string | false]} */ ([
        `violations: ${name}`,
        count > 0 && number(count),
      ])),
      ...dropped.map((
        [why, count],
      ) => /** @type {[string, string]} */ ([`dropped: ${why}`, number(count)])),
    ]),
    model.ues.length < ues &&
    html(
      "p",
      {},
      `The ladder has ${number(model.ues.length)} of the ${
        number(ues)
      } UEs. The scenario's record.ues chooses which.`,
    ),
    groupTable(nodes),
    charts(model.report, goToTime),
    html("h2", {}, "All figures"),
    figureList("The whole run", whole),
    lists.slice(0, MAX_LISTED),
    lists.length > MAX_LISTED &&
    html("p", {}, `${number(lists.length - MAX_LISTED)} more nodes are in summary.json.`),
  ];
}

/** @param {Model} model @param {Check} check @param {Go} go */
function captureSummary(model, check, go) {
  /** @param {{ frame?: number, line?: number }} place */
  const at = ({ frame, line }) => {
    const step = model.stepOfLine(line) ?? model.stepOfFrame(frame);
    return frame !== undefined &&
      [" (", step ? stepLink(step, go, `frame ${frame}`) : `frame ${frame}`, ")"];
  };
  /** @template T @param {T[] | undefined} all @param {(one: T) => Child} describe */
  const each = (all, describe) => (all ?? []).map((one, i) => i < MAX_LISTED && describe(one));
  const counts = Object.entries(check).filter(([key, value]) =>
    typeof value === "number" && !key.includes("version")
  );
  return [
    tiles(
      counts.map((
        [name, value],
      ) => [name.replace(/_/g, " "), name === "duration" ? duration(value) : number(value)]),
    ),
    listing(
      "Registrations",
      each(check.registrations, (one) => [
        html("code", {}, one.impi || one.impu || "unknown user"),
        " ",
        html("b", {}, one.outcome),
        one.aka_verified
          ? ", AKA verified with the card's key"
          : MECHANISMS.has(one.mechanism ?? "") && `, ${MECHANISMS.get(one.mechanism ?? "")}`,
        one.digest_verified && ", password verified",
        at(one),
      ]),
    ),
    listing(
      "Not judged",
      each(
        check.not_judged,
        (
          one,
        ) => [
          html("b", {}, one.what),
          " ",
          sentence(one.why),
          at(one),
          (one.count ?? 1) > 1 && ` ×${one.count}`,
        ],
      ),
    ),
    check.never_judged && html("p", { class: "quiet" }, `Never judged: ${check.never_judged}.`),
  ];
}

/**
 * @param {Model} model
 * @param {Problem[]} problems
 * @param {Go} go
 * @param {(t: number) => void} goToTime
 */
export function summaryPage(model, problems, go, goToTime) {
  const { description, summary, check, warnings } = model.report;
  return [
    description && html("p", { class: "description" }, description),
    Object.entries(PROBLEM_TITLES).map(([kind, title]) =>
      listing(
        title,
        problems.filter((problem) => problem.kind === kind)
          .map((problem, i) => i < MAX_LISTED && problemItem(problem, go)),
      )
    ),
    listing("Warnings", [...warnings, ...(check?.warnings ?? [])]),
    summary && runSummary(model, summary, goToTime),
    check && captureSummary(model, check, go),
  ];
}
