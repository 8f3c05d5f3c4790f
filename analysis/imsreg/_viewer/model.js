// The page's data, unpacked and indexed.

import { byId } from "./dom.js";
import { addTo, firstIndex } from "./lists.js";

const STATE_DETAILS = ["sa_set", "tls_session", "binding", "mapping", "timer"];
// Subscriptions show as their timers, since the trace does not tell one from another.
const STATE_EVENTS = ["sa", "registration", "flow", "reachability"];
// The steps that make or end something that a node holds, which their detail names.
/** @type {Map<string | undefined, [kind: string, gone: boolean]>} */
const HOLDING_STEPS = new Map([
  ["association_made", ["association", false]],
  ["association_ended", ["association", true]],
  ["address_bound", ["bearer", false]],
  ["address_unbound", ["bearer", true]],
  ["dialog_created", ["dialog", false]],
  ["dialog_ended", ["dialog", true]],
  ["dialog_released", ["dialog", true]],
  ["port_reserved", ["media", false]],
  ["port_released", ["media", true]],
]);
const CALL_ENDS = ["failed", "ended", "dropped"];

/** @param {string} name */
async function unpack(name) {
  const block = byId(`${name}-data`);
  const text = atob(block.textContent ?? "");
  block.remove();
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const packed = /** @type {ReadableStream<Uint8Array>} */ (new Response(bytes).body);
  return new Response(packed.pipeThrough(new DecompressionStream("deflate"))).text();
}

/** @param {string} text */
function jsonLines(text) {
  return text.split("\n").filter(Boolean).map((line) => JSON.parse(line));
}

export async function loadModel() {
  const [report, steps, trace, details] = await Promise.all(
    ["report", "steps", "trace", "details"].map(unpack),
  );
  return new Model(JSON.parse(report), jsonLines(steps), jsonLines(trace), jsonLines(details));
}

export class Model {
  /**
   * In the order of the lanes.
   * @type {Map<string, NetworkNode>}
   */
  nodes = new Map();
  /**
   * By the line of a message's send.
   * @type {Map<number, Detail>}
   */
  messages = new Map();
  /**
   * Likewise.
   * @type {Map<number, Detail[]>}
   */
  packets = new Map();
  /**
   * The line of the send that a recv, drop or fault is about.
   * @type {Map<number, number>}
   */
  sends = new Map();
  /**
   * By UE, or "" for none, in time order.
   * @type {Map<string, Detail[]>}
   */
  changes = new Map();
  /**
   * By UE.
   * @type {Map<string, Detail[]>}
   */
  aka = new Map();
  /** @type {Map<number, Step>} */
  #byLine = new Map();
  /**
   * By node, what a restart would take from it without a word.
   * @type {Map<string, Map<string, Detail>>}
   */
  #held = new Map();

  /**
   * @param {Report} report
   * @param {StepData[]} steps
   * @param {TraceEvent[]} events
   * @param {Detail[]} details
   */
  constructor(report, steps, events, details) {
    this.report = report;
    this.events = events;
    for (const [name, role, title] of report.nodes) Object.assign(this.node(name), { role, title });
    for (const detail of details) this.#addDetail(detail);
    events.forEach((event, index) => this.#addEvent(event, index + 1));
    for (const changes of this.changes.values()) changes.sort((a, b) => a.t - b.t);
    for (const node of this.nodes.values()) node.nats = this.#natsBeyond(node);
    this.steps = steps.map((data, index) => this.#step(data, index));
    this.ues = [...new Set(this.steps.flatMap((step) => step.ue ?? []))];
    this.ues.sort(new Intl.Collator("en", { numeric: true }).compare);
    this.end = report.cutAt ?? report.series?.t.at(-1) ?? events.at(-1)?.t ?? 0;
  }

  /**
   * A name that the details do not introduce is a node of unknown role.
   * @param {string} name
   */
  node(name) {
    let node = this.nodes.get(name);
    if (!node) {
      node = { name, role: "other", title: "", nats: [], t1: undefined, history: [] };
      this.nodes.set(name, node);
    }
    return node;
  }

  /** @param {number | undefined} line @returns {TraceEvent | undefined} */
  event(line) {
    return line ? this.events[line - 1] : undefined;
  }

  /** @param {number | undefined} line */
  stepOfLine(line) {
    return this.#byLine.get(line ?? 0) ?? this.#byLine.get(this.sends.get(line ?? 0) ?? 0);
  }

  /** @param {number | undefined} frame */
  stepOfFrame(frame) {
    if (frame === undefined) return undefined;
    for (const [send, packets] of this.packets) {
      if (packets.some((packet) => packet.frame === frame)) return this.stepOfLine(send);
    }
    return this.stepOfLine(this.events.find((event) => event.frame === frame)?.line);
  }

  /**
   * The text of a message, or its fields.
   * @param {TraceEvent} message
   */
  textOf(message) {
    return message.text ?? this.messages.get(message.line)?.text ?? "";
  }

  /**
   * What the same node did for the same UE at the same instant, before this event.
   * @param {TraceEvent} event
   */
  leadingUpTo(event) {
    const first = firstIndex(this.events, (other) => other.t >= event.t);
    const earlier = this.events.slice(first, event.line - 1);
    return earlier.filter((other) => other.node === event.node && other.ue === event.ue);
  }

  /**
   * The message that a step shows: its own, or the one that its node has just received.
   * @param {Step} step
   */
  messageOf(step) {
    const [event] = step.events;
    if (step.message) return step.message;
    const received = this.leadingUpTo(event).filter((other) => other.event === "recv").at(-1);
    return this.event(this.sends.get(event.line) ?? this.sends.get(received?.line ?? 0));
  }

  /** @param {Detail} detail */
  #addDetail(detail) {
    const { kind, line, send = 0, ue = "" } = detail;
    if (kind === "node") {
      const node = this.node(detail.name ?? "");
      node.history.push(detail);
      node.t1 = detail.t1 ?? node.t1;
    } else if (kind === "message") this.messages.set(line, detail);
    else if (kind === "fate") this.sends.set(line, send);
    else if (kind === "aka") addTo(this.aka, ue, detail);
    else if (STATE_DETAILS.includes(kind)) addTo(this.changes, ue, detail);
    else if (kind === "packet") {
      for (const each of [send, ...(detail.also ?? [])]) addTo(this.packets, each, detail);
    }
  }

  /** @param {TraceEvent} event @param {number} line */
  #addEvent(event, line) {
    event.line = line;
    this.#addHolding(event);
    if (!STATE_EVENTS.includes(event.event)) return;
    // An attempt that fails leaves the registration as it was.
    if (event.event === "registration" && event.state === "failed") return;
    const key = String(event.set ?? event.identity ?? event.reg_id ?? "");
    const gone = event.state === "deleted";
    addTo(this.changes, event.ue ?? "", { ...event, kind: event.event, key, gone });
  }

  /** @param {TraceEvent} event */
  #addHolding(event) {
    const held = this.#held.get(event.node) ?? new Map();
    this.#held.set(event.node, held);
    if (event.event === "command" && ["restart", "power_off"].includes(event.do ?? "")) {
      for (const item of held.values()) {
        addTo(this.changes, item.ue ?? "", { ...item, t: event.t, gone: true });
      }
      held.clear();
    }
    const [kind, gone] = event.event === "call"
      ? ["call", CALL_ENDS.includes(event.state ?? "")]
      : HOLDING_STEPS.get(event.step) ?? [];
    if (!kind) return;
    // A UE that calls itself has both ends of one Call-ID.
    const key = [event.detail, event.call_id, event.direction].join(" ");
    const item = { ...event, kind, key, gone };
    const name = `${kind} ${event.ue} ${key}`;
    if (gone) held.delete(name);
    else held.set(name, item);
    addTo(this.changes, event.ue ?? "", item);
  }

  /** @param {NetworkNode} node */
  #natsBeyond(node) {
    /** @type {string[]} */
    const nats = [];
    for (let nat = node.history.at(-1)?.nat; nat && !nats.includes(nat);) {
      nats.push(nat);
      nat = this.node(nat).history.at(-1)?.nat;
    }
    return nats;
  }

  /** @param {StepData} data @param {number} index */
  #step(data, index) {
    const events = data.lines.map((line) => this.events[line - 1]);
    const message = this.event(data.send);
    const { node, peer = "" } = message ?? events[0];
    const [from, to] = !message
      ? [node, node]
      : message.event === "send"
      ? [node, peer]
      : [peer, node];
    /** @type {Step} */
    const step = {
      ...data,
      index,
      t: events[0].t,
      ue: events[0].ue,
      events,
      message,
      loss: message && events.find((event) => event.event === "drop"),
      from: this.node(from).name,
      to: this.node(to).name,
      category: message?.protocol ?? "notes",
    };
    for (const line of data.lines) this.#byLine.set(line, step);
    return step;
  }
}
