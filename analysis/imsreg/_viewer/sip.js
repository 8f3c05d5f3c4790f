// Splits a SIP message into lines and parameters, and compares two messages.

import { grouped } from "./lists.js";

/** @typedef {"same" | "added" | "removed" | "changed"} Change */
/** @typedef {{ text: string, change: Change }} Piece */
/** @typedef {{ name: string, key: string, value: string }} Field */
/** @typedef {Field & { change: Change, pieces: Piece[] }} ComparedField */

// RFC 3261 7.3.3 and RFC 6665 8.2.
const COMPACT_NAMES = new Map(
  Object.entries({
    a: "accept-contact",
    c: "content-type",
    d: "request-disposition",
    e: "content-encoding",
    f: "from",
    i: "call-id",
    k: "supported",
    l: "content-length",
    m: "contact",
    o: "event",
    s: "subject",
    t: "to",
    u: "allow-events",
    v: "via",
  }),
);
const MAX_PAIRS = 400;

/**
 * The first field is the start line, which has no name.
 * @param {string} text
 */
function parseSip(text) {
  const end = /\r?\n\r?\n/.exec(text);
  const [start, ...lines] = text.slice(0, end?.index).split(/\r?\n(?![ \t])/);
  const fields = lines.filter(Boolean).map((line) => {
    const colon = line.indexOf(":");
    const name = line.slice(0, Math.max(colon, 0)).trim();
    const key = COMPACT_NAMES.get(name.toLowerCase()) ?? name.toLowerCase();
    return { name, key, value: line.slice(colon + 1).replace(/\r?\n/g, "").trim() };
  });
  const body = end ? text.slice(end.index + end[0].length) : "";
  return { fields: [{ name: "", key: "start line", value: start }, ...fields], body };
}

/**
 * Each piece but the first starts with its comma or semicolon.
 * @param {Field} field
 */
function piecesOf({ name, value }) {
  return value.match(name ? /[,;]?(?:"(?:\\.|[^"\\])*"?|[^,;"])+|[,;]/g : / ?[^ ]+| /g) ?? [];
}

/** @param {string} piece */
function bare(piece) {
  return piece.replace(/^[,;]/, "").trim();
}

/** @param {string} piece */
export function parameterName(piece) {
  return bare(piece).replace(/^Digest\s+/i, "").split("=")[0].replace(/>$/, "").toLowerCase();
}

/**
 * Takes from `others` the twin of each item that has one.
 * @template T
 * @param {T[]} items
 * @param {T[]} others
 * @param {(item: T) => string} textOf
 */
function twinsOf(items, others, textOf) {
  const free = grouped(others.keys(), (index) => textOf(others[index]));
  return items.map((item) => free.get(textOf(item))?.shift());
}

/**
 * The new items in order, each removed one before the first that came after it.
 * @template T, R
 * @param {T[]} before
 * @param {T[]} after
 * @param {(number | undefined)[]} origins
 * @param {(old: T | undefined, now: T | undefined) => R} join
 */
function interleaved(before, after, origins, join) {
  const kept = new Set(origins);
  /** @type {R[]} */
  const result = [];
  let next = 0;
  const addRemoved = (upTo = next) => {
    for (; next < upTo || (next < before.length && !kept.has(next)); next++) {
      if (!kept.has(next)) result.push(join(before[next], undefined));
    }
  };
  after.forEach((item, i) => {
    const origin = origins[i];
    addRemoved(origin);
    result.push(join(origin === undefined ? undefined : before[origin], item));
    if (origin === next) next++;
  });
  addRemoved(before.length);
  return result;
}

/** @param {Field} old @param {Field} now @returns {Piece[]} */
function comparePieces(old, now) {
  const [before, after] = [piecesOf(old), piecesOf(now)];
  return interleaved(before, after, twinsOf(after, before, bare), (was, is) => ({
    text: is ?? was ?? "",
    change: was === undefined ? "added" : is === undefined ? "removed" : "same",
  }));
}

/**
 * For each new field, the old one that it is or was made from.
 * @param {Field[]} before
 * @param {Field[]} after
 */
function originsOf(before, after) {
  const origins = twinsOf(after, before, (field) => `${field.key}:${field.value}`);
  const taken = new Set(origins);
  const olds = grouped([...before.keys()].filter((i) => !taken.has(i)), (i) => before[i].key);
  const news = grouped(
    [...after.keys()].filter((i) => origins[i] === undefined),
    (i) => after[i].key,
  );
  for (const [key, candidates] of news) {
    const sources = olds.get(key) ?? [];
    if (sources.length * candidates.length > MAX_PAIRS) continue;
    const pairs = sources.flatMap((old) =>
      candidates.map((now) => {
        const shared = comparePieces(before[old], after[now]).filter((p) => p.change === "same");
        return { old, now, shared: shared.length };
      })
    );
    for (const { old, now, shared } of pairs.sort((a, b) => b.shared - a.shared)) {
      if (taken.has(old) || origins[now] !== undefined || (!shared && pairs.length > 1)) continue;
      origins[now] = old;
      taken.add(old);
    }
  }
  return origins;
}

/** @param {string} text @param {string} [earlier] By default nothing is marked. */
export function compareSip(text, earlier = text) {
  const [before, after] = [parseSip(earlier), parseSip(text)];
  /** @type {(old: Field | undefined, now: Field | undefined) => ComparedField} */
  const join = (old, now) => {
    const field = /** @type {Field} */ (now ?? old);
    const pieces = comparePieces(old ?? field, field);
    const differs = pieces.some((piece) => piece.change !== "same");
    return {
      ...field,
      pieces,
      change: !old ? "added" : !now ? "removed" : differs ? "changed" : "same",
    };
  };
  const fields = interleaved(
    before.fields,
    after.fields,
    originsOf(before.fields, after.fields),
    join,
  );
  return { fields, body: after.body, earlierBody: before.body };
}

/**
 * The lines of a session description, each named by its type: "c", or "a=rtcp".
 * @param {string} body
 * @param {string} earlier
 */
export function compareSdp(body, earlier) {
  const [before, after] = [earlier, body].map((text) => text.split(/\r?\n/).filter(Boolean));
  return interleaved(before, after, twinsOf(after, before, (line) => line), (was, is) => {
    const text = is ?? was ?? "";
    /** @type {Change} */
    const change = was === undefined ? "added" : is === undefined ? "removed" : "same";
    return { text, change, key: text.startsWith("a=") ? text.split(":")[0] : text[0] };
  });
}
