// The shapes that the scripts share. Only the type checker reads this file.

// What the server sends: see common/src, coordinator/src/views.rs and web/src/rows.rs.

interface Source {
  name: string;
  text: string;
}
interface Example {
  path: string;
  text: string;
}

/** The options and limits of a task. The form edits them by path, and passes on what it does not know. */
interface Settings {
  options: Record<string, any>;
  limits: Record<string, any>;
}
interface Task extends Settings {
  analysis: string;
  source: Source;
}

interface Access {
  action: "read" | "write" | "remove";
  store: "memory" | "buffer" | "clean" | "dirty";
  location: string;
  value: number | bigint;
}
interface Step {
  process: number;
  copy?: number;
  /** The included file that the line is in. */
  file?: string;
  line: number;
  text: string;
  kind?: string;
  effect?: string;
  accesses?: Access[];
}
interface Fence {
  /** A fence has the one or the other. */
  process?: number;
  file?: string;
  line: number;
  kind: string;
  side?: "before" | "after";
  text: string;
}
interface Result {
  analysis: string;
  verdict: string;
  reason?: string;
  model?: string;
  stop?: { cause: string };
  place?: { line: number; column: number; length: number };
  notes?: string[];
  fence_sets?: Fence[][];
  partial?: boolean;
  witness?: Step[];
  stats: { seconds: number; generated: number; stored: number; workers: { name: string }[] };
}
interface PastRun {
  job: number;
  task: number;
  submitted: number;
  verdict: string;
  seconds: number;
}
interface StoredTask {
  task: Task;
  report: Result | null;
  has_artifact: boolean;
  history: PastRun[];
  searches: Search[];
}

interface Trial {
  report: Result;
  artifact: string | null;
}

interface Work {
  generated: number;
  stored: number;
  frontier: number;
  bytes: number;
  generated_per_second: number;
}
interface WorkerStatus {
  name: string;
  threads: number;
  busy_threads: number;
  tasks: number;
  draining: boolean;
  work: Work;
}
interface JobStatus {
  job: number;
  title: string;
  total: number;
  finished: number;
  running: number;
  cancelled: boolean;
  waiting_for: string;
  work: Work;
  candidates_checked: number;
  owner: string;
  name: string;
  priority: number;
}
interface Job extends JobStatus {
  submitted: number;
  verdicts: Record<string, number>;
  expectations: Record<string, Judged>;
  seconds: number;
}

interface Judged {
  met: number;
  contradicted: number;
}

interface RunningTask {
  job: number;
  task: number;
  name: string;
  worker: string;
  seconds: number;
}
interface Sample {
  seconds: number;
  frontier: number;
  stored: number;
  balance: number;
}
interface Lane {
  worker: string;
  thread: number;
  stored: number;
  frontier: number;
  bytes: number;
}
interface Search {
  id: string;
  job: number;
  task: number;
  name: string;
  title: string;
  has_ended: boolean;
  generated_per_second: number;
  lanes: Lane[];
  samples: Sample[];
}
interface Activity {
  tasks: RunningTask[];
  searches: Search[];
}
interface JobDetail extends Activity {
  job: Job;
}
interface Cluster extends Activity {
  version: string;
  workers: WorkerStatus[];
  queue: JobStatus[];
}
interface JobPage {
  jobs: Job[];
  has_more: boolean;
}
interface RowPage {
  rows: Row[];
  cursor: number;
  is_last: boolean;
}
interface Row {
  task: number;
  name: string;
  analysis: string;
  verdict: string;
  seconds: number;
  standing: "passed" | "unknown" | "error" | "failed";
  is_judged: boolean;
  remark: string;
  change?: string;
}

// An analysis in the workbench: see workbench/analyses.js.

interface Analysis extends Page {
  /** As in a task. Two languages may each have one of a name. */
  name: string;
  extensions: string[];
  fields: Field[];
  language: Language;
}

/** What an analysis's own script gives. */
interface Page {
  title: string;
  /** The paths of the options with which its tasks ask for a file, besides `export`. */
  fileOptions?: string[];
  /** What its verdicts assume, if they name no memory model of their own. */
  model?: string;
  /** Adds the options that the picture needs. */
  prepare?(task: Task): void;
  /** For each verdict, what it means. */
  meanings: Record<string, string>;
  /** The analysis that a user may well want after this result. */
  next?(scene: Scene): { label: string; analysis: string } | undefined;
  picture(scene: Scene<any>): Child | Promise<Child>;
}

interface Language {
  title: string;
  /** Its page in the manual. */
  help?: string;
  /** The example that a first visit opens. */
  firstExample?: string;
  /** The paths of the options that belong to one text, so that the next one does not inherit them. */
  textOptions?: string[];
  /** Tried in order. The patterns have no capturing groups and match no empty text. */
  tokens: [kind: "comment" | "keyword" | "fence" | "label" | "number" | "register" | "string", pattern: RegExp][];
}

/** As `Control` in common/analysis/src/options/form.rs, which says what these mean. */
interface Field {
  path: string;
  flags?: string[];
  label: string;
  input: string;
  isRare: boolean;
  placeholder?: string | null;
  choices?: [value: any, title: string][];
  fileName?: string;
  pattern?: [pattern: string, advice: string] | null;
  when?: [path: string, values: string[]] | null;
  unless?: string | null;
}

/** A finished task, and what its picture may do with the workbench. */
interface Scene<Finding = object> {
  task: Task;
  report: Result & Finding;
  /** Fetches the file that the task made, if it made one. */
  artifact: (() => Promise<string>) | null;
  /** Lights these lines of the source instead of those that were lit in the same way. */
  light(way: Light, lines: number[]): void;
  /** Scrolls the source to a line. With `always`, to the middle even if it is in sight. */
  reveal(line: number, always?: boolean): void;
  /** Replaces the source, runs another analysis on it, and offers to undo that. */
  rewrite(text: string, analysis: string, note: string): void;
  /** Runs an analysis on the source. */
  run(analysis: string): void;
  /** Ends when the picture is taken away. */
  signal: AbortSignal;
}

type Light = "step" | "cause" | "fence";
type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: any) => void)>;
