/** What each method of the comm API accepts. */
import type { Method, Settings } from "../../api";
import { slurmProblem } from "../../api/job-options";
import { isDictionary } from "../../api/values";
import { labelProblem } from "../../store";

/** Returns what the value should have been, if it is not that. */
type Rule = (value: unknown, params?: Record<string, unknown>) => string | undefined;
type Shape = Record<string, Rule>;

const MAX_JOBS = 1024;
const MAX_PATH = 32_768;
const MAX_ENTRIES = 10_000;

const rule =
  (wanted: string, holds: (value: unknown) => boolean): Rule =>
  (value) =>
    holds(value) ? undefined : `must be ${wanted}`;
const optional =
  (inner: Rule): Rule =>
  (value) =>
    value === undefined || value === null ? undefined : inner(value);
const ifPresent =
  (inner: Rule): Rule =>
  (value) =>
    value === undefined ? undefined : inner(value);
const integer = (min: number, max = Number.MAX_SAFE_INTEGER): Rule =>
  rule(
    `a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : " up"}`,
    (value) => Number.isInteger(value) && (value as number) >= min && (value as number) <= max,
  );
const listOf = (wanted: string, item: Rule): Rule =>
  rule(
    `an array of ${wanted}`,
    (value) => Array.isArray(value) && !value.some((each) => item(each)),
  );

const boolean = rule("true or false", (value) => typeof value === "boolean");
const text = rule("text", (value) => typeof value === "string");
const ref = rule(
  "a cell number, a checkpoint id or a label",
  (value) => Number.isSafeInteger(value) || (typeof value === "string" && value !== ""),
);
const path = rule(
  "the path of a notebook",
  (value) => typeof value === "string" && /^[^\0]+$/.test(value) && value.length <= MAX_PATH,
);
const label: Rule = (value) => {
  const problem = labelProblem(value);
  return problem && `is not valid: ${problem.slice(0, -1)}`;
};

const SETTINGS: Record<keyof Settings, Rule> = {
  saving: ifPresent(boolean),
  notifyJupyter: ifPresent(boolean),
  notifyTerminal: ifPresent(boolean),
  maxJobs: ifPresent(integer(1, MAX_JOBS)),
  maxStoreBytes: ifPresent(integer(1)),
  persist: ifPresent(boolean),
  runOn: ifPresent(rule('"local" or "slurm"', (value) => value === "local" || value === "slurm")),
  slurm: ifPresent(slurmProblem),
};

const settings: Rule = (value) => {
  const problem = problemWith(SETTINGS, value);
  return problem && `is not valid: ${problem}`;
};

const step = rule(
  "a key or a position",
  (value) =>
    typeof value === "string" ||
    typeof value === "number" ||
    !problemWith({ at: integer(0) }, value),
);
const RANGE: Shape = { offset: optional(integer(0)), limit: optional(integer(0, MAX_ENTRIES)) };
const PLACE: Shape = { ref, name: text, path: optional(listOf("keys", step)), ...RANGE };
const object = rule("an object", isDictionary);
const LAYOUT_CELL: Shape = {
  id: text,
  type: rule("a type", (value) => ["code", "markdown", "raw"].includes(value as string)),
  source: ifPresent(text),
  metadata: ifPresent(object),
  attachments: ifPresent(object),
};

const JOB: Shape = {
  id: ifPresent(text),
  cell: (cell, { id } = {}) =>
    id === undefined
      ? integer(1)(cell)
      : cell === undefined
        ? undefined
        : "cannot be given with id",
};

/** The rule for each param of each method. */
export const PARAMS: Record<Method, Shape> = {
  "notebook.attach": { path: optional(path), defaults: optional(settings) },
  "history.list": { limit: optional(integer(0)), before: optional(ref), query: optional(text) },
  "history.show": { ref },
  "history.variables": { ref },
  "history.diff": { from: ref, to: ref },
  "history.rewind": {
    ref,
    only: optional(listOf("names", text)),
    keepNew: optional(boolean),
    before: optional(boolean),
  },
  "history.undo": {},
  "history.resume": { ref: optional(ref) },
  "history.runs": { limit: optional(integer(1)) },
  "history.label": { ref, name: label },
  // A null that a client sent by mistake must not clear everything.
  "history.clear": { refs: ifPresent(listOf("refs", ref)) },
  "notebook.layout": {
    cells: listOf("{ id, type, source?, metadata?, attachments? }", (cell) =>
      problemWith(LAYOUT_CELL, cell),
    ),
  },
  "history.layout": { ref },
  "history.changes": {
    name: text,
    from: ref,
    to: optional(ref),
    detail: optional(boolean),
    ...RANGE,
  },
  "history.browse": PLACE,
  "history.grid": PLACE,
  "history.origin": { name: text, ref: optional(ref) },
  "history.replay": { names: listOf("names", text), dryRun: optional(boolean) },
  "history.related": {
    cells: listOf("{ id, code }", (cell) => problemWith({ id: text, code: text }, cell)),
  },
  "history.adopt": { from: path, run: optional(text) },
  "store.compress": {},
  "store.stats": {},
  "jobs.list": {},
  "jobs.log": JOB,
  "jobs.cancel": JOB,
  "jobs.retry": JOB,
  "jobs.trials": { id: text },
  "settings.get": {},
  "settings.set": SETTINGS,
};

/** Why the params do not have this shape, if they do not. */
export function problemWith(shape: Shape, params: unknown): string | undefined {
  if (!isDictionary(params)) return "the params must be an object";
  const unknown = Object.keys(params).find((name) => !Object.hasOwn(shape, name));
  if (unknown !== undefined) return `there is no param ${JSON.stringify(unknown.slice(0, 100))}`;
  for (const [name, check] of Object.entries(shape)) {
    const problem = check(params[name], params);
    if (problem) return `${name} ${problem}`;
  }
  return undefined;
}
