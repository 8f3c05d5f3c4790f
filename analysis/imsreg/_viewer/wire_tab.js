// A message's packets as layers within layers, and what each NAT rewrites.

import { classes, clauseTag, html } from "./dom.js";
import { counted, moment } from "./format.js";
import { LAYERS } from "./glossary.js";
import { grouped } from "./lists.js";

const MAX_PACKETS = 24; // From one node.
const ENDS = [["source", "destination"], ["source_port", "destination_port"]];

/**
 * The glossary's term for a layer in its place.
 * @param {Layer[]} layers
 * @param {number} index
 */
function termOf(layers, index) {
  const { name, offset } = layers[index];
  const isInner = layers.slice(0, index).some((layer) => layer.name === "ESP");
  if (name.startsWith("IPv")) {
    return isInner ? "inner IP" : offset === undefined ? "IP" : "fragment";
  }
  if (name === "TLS" && index === layers.length - 1) return "TLS itself";
  if (name === "UDP" && layers[index + 1]?.name === "ESP") return "UDP for ESP";
  return isInner && ["UDP", "TCP"].includes(name) ? "protected ports" : name;
}

/** @param {Layer} layer @param {Layer | undefined} before The same layer in front of the NAT. */
function layerLine(layer, before) {
  /** @param {string} key */
  const value = (key) =>
    before?.name === layer.name && before[key] !== layer[key]
      ? [html("del", {}, String(before[key])), html("ins", {}, String(layer[key]))]
      : String(layer[key]);
  const ends = ENDS.find(([source]) => source in layer) ?? [];
  const rest = Object.entries(layer).filter(([key]) => !["name", "bytes", ...ends].includes(key));
  const facts = rest.flatMap(([key, fact]) => {
    const name = key.replace(/_/g, " ");
    if (typeof fact === "boolean") return fact ? name : [];
    return key === "spi"
      ? `SPI ${fact} (0x${Number(fact).toString(16).padStart(8, "0")})`
      : `${name} ${fact}`;
  });
  return html(
    "div",
    { class: "facts" },
    html("b", {}, layer.name),
    ends.length > 0 && html("code", {}, value(ends[0]), " → ", value(ends[1])),
    facts.map((fact) => html("span", { class: fact === "icv bad" ? "alarm" : "quiet" }, fact)),
    "bytes" in layer && html("span", { class: "size" }, counted(Number(layer.bytes), "byte")),
  );
}

/** @param {Layer[]} layers @param {Layer[] | undefined} before @param {Set<string>} explained */
function nestedLayers(layers, before, explained) {
  const boxes = layers.map((layer, i) => {
    const term = termOf(layers, i);
    const entry = explained.has(term) ? undefined : LAYERS.get(term);
    explained.add(term);
    return html(
      "div",
      {
        class: classes(
          "layer",
          (layer.name === "ESP" || term === "TLS") && "esp",
          i === layers.length - 1 && "payload",
        ),
      },
      layerLine(layer, before?.[i]),
      entry && html("div", { class: "gloss" }, entry[0], clauseTag(entry[1])),
    );
  });
  boxes.forEach((box, i) => boxes[i - 1]?.append(box));
  return boxes[0];
}

/**
 * The first packet of a datagram may be a bare fragment, so what a NAT did is read from a whole
 * one.
 * @param {Detail[]} packets
 */
function outerEnds(packets) {
  const layers =
    packets.map((packet) => packet.layers ?? []).sort((a, b) => b.length - a.length)[0];
  // A capture may have a link and a GTP tunnel around the UE's own packet.
  const esp = layers.findIndex((layer) => layer.name === "ESP");
  const outer = layers.slice(0, esp < 0 ? undefined : esp).filter(({ name }) =>
    name !== "Reassembled"
  );
  const [ip, transport] = outer.slice(
    outer.map(({ name }) => name.startsWith("IPv")).lastIndexOf(true),
  );
  return ["source", "destination"].map((end) => {
    const port = transport?.[`${end}_port`];
    const address = String(ip?.[end]);
    return port === undefined
      ? address
      : `${address.includes(":") ? `[${address}]` : address}:${port}`;
  });
}

/** @param {Model} model @param {TraceEvent} message @returns {Child} */
export function wireTab(model, message) {
  const legs = [...grouped(model.packets.get(message.line) ?? [], (packet) => packet.node)];
  if (legs.length === 0) {
    return html("p", { class: "quiet" }, "No packet with this message left its sender.");
  }
  const rewrites = legs.slice(1).flatMap(([node, packets], i) => {
    const [before, after] = [outerEnds(legs[i][1]), outerEnds(packets)];
    return ["source", "destination"].map(
      (end, j) =>
        before[j] !== after[j] &&
        html(
          "p",
          { class: "rewrite" },
          `${node} rewrites the ${end} `,
          html("del", {}, before[j]),
          " to ",
          html("ins", {}, after[j]),
        ),
    );
  });
  const explained = new Set();
  const sections = legs.map(([node, packets], i) => {
    const earlier = legs[i - 1]?.[1];
    // Fragments that a NAT cuts anew have no counterparts in front of it.
    const counterparts = earlier?.length === packets.length ? earlier : [];
    return [
      html("h3", {}, `As it leaves ${node}`),
      packets.slice(0, MAX_PACKETS).map((packet, j) => [
        html(
          "p",
          { class: "quiet caption" },
          packets.length > 1 && `Packet ${j + 1} of ${packets.length}. `,
          packet.frame !== undefined && `Frame ${packet.frame} of the capture. `,
          `At ${moment(packet.t)}.`,
        ),
        nestedLayers(packet.layers ?? [], counterparts[j]?.layers, explained),
      ]),
      packets.length > MAX_PACKETS &&
      html("p", {}, `${packets.length - MAX_PACKETS} more packets are in the capture.`),
    ];
  });
  return [rewrites, sections];
}
