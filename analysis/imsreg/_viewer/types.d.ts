// The shapes that the viewer's modules share. The page itself does not include this file.

declare class DecompressionStream extends TransformStream<Uint8Array, Uint8Array> {
  constructor(format: string);
}

/** A line of trace.jsonl. */
interface TraceEvent {
  line: number;
  t: number;
  node: string;
  event: string;
  ue?: string;
  peer?: string;
  protocol?: string;
  method?: string;
  status?: number;
  result?: number;
  sa?: number | null;
  tls?: boolean;
  retransmission?: boolean;
  text?: string;
  frame?: number;
  reason?: string;
  why?: string;
  clause?: string;
  state?: string;
  set?: number;
  in_use?: boolean;
  expires?: number | null;
  identity?: string;
  reg_id?: number;
  step?: string;
  detail?: string;
  do?: string;
  direction?: string;
  remote?: string;
  call_id?: string;
  invariant?: string;
  since?: number;
  cause_node?: string;
  cause_clause?: string;
  cause_why?: string;
}

type Layer = { name: string } & Record<string, string | number | boolean>;

/** A line of details.jsonl, or a trace line that changes a node's state. */
interface Detail extends Omit<TraceEvent, "event"> {
  kind: string;
  key?: string;
  gone?: boolean;
  fired?: boolean;
  name?: string;
  addresses?: string[];
  nat?: string;
  t1?: number;
  forwards?: number;
  repeats?: number;
  answers?: number;
  send?: number;
  also?: number[];
  layers?: Layer[];
  mode?: string;
  alg?: string;
  ealg?: string;
  sas?: { direction: string; source: string; destination: string; ports: string; spi: number }[];
  contact?: string;
  identities?: string[];
  route?: string;
  inside?: string;
  outside?: string;
  local?: string;
  session?: string;
  suite?: string;
  security?: string;
  association?: string;
  icid?: string;
  ioi?: string;
  charging_functions?: string;
  title?: string;
  values?: { name: string; value: string; from?: string; clause?: string }[];
}

interface StepData {
  lines: number[];
  label: string;
  send?: number;
  routine?: boolean;
  held?: boolean;
  late?: boolean;
}

/** An arrow, which has `message`, or a note. */
interface Step extends StepData {
  index: number;
  t: number;
  ue: string | undefined;
  events: TraceEvent[];
  message: TraceEvent | undefined;
  loss: TraceEvent | undefined;
  from: string;
  to: string;
  /** A message's protocol, or "notes". */
  category: string;
}

interface SeriesLine {
  column: string;
  node: string;
  role: string;
  values: number[];
}

interface Check {
  findings?: { rule: string; clause: string; frame: number; why: string; line?: number }[];
  not_judged?: { what?: string; why: string; frame?: number; count?: number }[];
  registrations?: {
    impi?: string;
    impu?: string;
    mechanism?: string;
    outcome: string;
    aka_verified?: boolean;
    digest_verified?: boolean;
    frame?: number;
    line?: number;
  }[];
  never_judged?: string;
  warnings?: string[];
}

/** What page.py adds to the two files. */
interface Report {
  name: string | null;
  description: string | null;
  nodes: [name: string, role: string, title: string][];
  cutAt: number | null;
  failures: string[];
  warnings: string[];
  summary: Record<string, any> | null;
  check: Check | null;
  series: { t: number[]; merged: number; nodesLeftOut: number; lines: SeriesLine[] } | null;
  latencies: [seconds: number, count: number][] | null;
}

interface NetworkNode {
  name: string;
  role: string;
  title: string;
  /** The NAT devices on its way out. */
  nats: string[];
  t1: number | undefined;
  history: Detail[];
}

interface Lane {
  title: string;
  name: string;
  role: string;
  members: string[];
}

/** A failed expectation, a broken invariant, or a finding in a capture. */
interface Problem {
  kind: "Failed" | "Violation" | "Finding";
  title: string;
  text: string;
  clause?: string;
  leads: { remark: string; step: Step | undefined; quoted?: string }[];
}

type Row =
  | { kind: "step"; step: Step }
  | { kind: "fold"; step: Step; steps: Step[]; open: boolean }
  | { kind: "idle"; seconds: number };

interface Filters {
  /** Empty for all. */
  ue: string;
  node: string;
  hidden: string[];
  query: string;
  fold: boolean;
}

type Child = Node | string | number | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: any) => void)>;
type Go = (step: Step) => void;
type Model = import("./model.js").Model;
type Entry = [sentence: string, clause: string];
