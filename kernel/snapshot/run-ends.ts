/** What the earlier runs of a notebook ended with. It reads names only, and runs no stored code. */
import { DamagedError, type History, type StoredCheckpoint } from "../store";
import { State } from "./format/state";

/** Where a run stood when it ended. */
export interface RunEnd {
  checkpoint: StoredCheckpoint;
  /** Sorted, and without the imports. */
  variables: string[];
  /** The variables that an import made, and that nothing has changed since. Sorted. */
  imports: string[];
}

/** A variable that was made further back than this counts as no import. */
const MOST_ANCESTORS = 1000;

const IMPORTS = [
  /\bimport\s+([^"'`;=()]+?)\s*\bfrom\s*["']/g,
  /\b(?:const|let|var|import)\s+(\{[^{}=]*\}|[^\s=,]+)\s*=\s*(?:require|await\s+import)\s*\([^()]*\)(?!\s*[.([])/g,
];

/** The ends of the runs other than `run`, newest first. */
function* runEnds(history: History, run: string): Generator<RunEnd> {
  const seen = new Set<string>();
  for (const checkpoint of history.resumePoints(run)) {
    // A run that resumed and then saved nothing that is left stands where the other one does.
    if (seen.has(checkpoint.id)) continue;
    seen.add(checkpoint.id);
    const makers = makersOf(history, checkpoint);
    const names = [...makers.keys()].sort();
    const isImport = (name: string): boolean => imports(makers.get(name) ?? "", name);
    yield {
      checkpoint,
      variables: names.filter((name) => !isImport(name)),
      imports: names.filter(isImport),
    };
  }
}

/** The ends with a variable other than imports, newest first. If there is none, the newest with an import. */
export function* endsToOffer(history: History, run: string): Generator<RunEnd> {
  let fallback: RunEnd | undefined;
  let hasYielded = false;
  for (const end of runEnds(history, run)) {
    if (end.imports.length > 0) fallback ??= end;
    if (end.variables.length === 0) continue;
    hasYielded = true;
    yield end;
  }
  if (fallback && !hasYielded) yield fallback;
}

/** What `TM.resume` brings back: the first end to offer, or else that of the last run. */
export function endToResume(history: History, run: string): RunEnd | undefined {
  return endsToOffer(history, run).next().value ?? runEnds(history, run).next().value;
}

/** A checkpoint and its ancestors, newest first. */
export function* ancestry(history: History, from: StoredCheckpoint): Generator<StoredCheckpoint> {
  for (let at: StoredCheckpoint | undefined = from; at;) {
    yield at;
    at = at.parent === null ? undefined : history.find(at.parent, at.run);
  }
}

/** The names of a checkpoint's variables as its ancestors' changes tell them, for when its own table is damaged. */
export function namesByChanges(history: History, checkpoint: StoredCheckpoint): string[] {
  const isPresent = new Map<string, boolean>();
  for (const { changes } of ancestry(history, checkpoint)) {
    for (const name of [...changes.added, ...changes.changed, ...changes.removed])
      if (!isPresent.has(name)) isPresent.set(name, !changes.removed.includes(name));
  }
  return [...isPresent.keys()].filter((name) => isPresent.get(name));
}

/** Each variable of a checkpoint, with the code that last set or changed it, if that is still known. */
function makersOf(history: History, checkpoint: StoredCheckpoint): Map<string, string | undefined> {
  const makers = new Map(
    namesOf(history, checkpoint).map((name) => [name, undefined as string | undefined]),
  );
  const open = new Set(makers.keys());
  for (const { code, changes } of ancestry(history, checkpoint).take(MOST_ANCESTORS)) {
    for (const name of [...changes.added, ...changes.changed])
      if (open.delete(name)) makers.set(name, code);
    if (open.size === 0) break;
  }
  return makers;
}

function namesOf(history: History, checkpoint: StoredCheckpoint): string[] {
  try {
    return checkpoint.state ? State.read(history, checkpoint.state).names : [];
  } catch (error) {
    if (!(error instanceof DamagedError)) throw error;
    return namesByChanges(history, checkpoint);
  }
}

/** Whether the code binds `name` by `import`, or straight to what `require` or `await import` gives. */
function imports(code: string, name: string): boolean {
  // In `a as b` and `a: b` the first name is the module's, and no variable.
  const bound = (clause: string): string[] =>
    clause.replace(/[\p{ID_Continue}$]+(?:\s+as\b|\s*:)/gu, "").split(/[^\p{ID_Continue}$]+/u);
  return IMPORTS.some((form) =>
    code.matchAll(form).some(([, clause]) => bound(clause).includes(name)),
  );
}
