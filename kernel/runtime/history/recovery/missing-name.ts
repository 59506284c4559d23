/** Tells the user how to get back a variable that is not defined, if history holds it. */
import type { ErrorContent } from "../../../channel/messages";
import { offerReplay, planReplay } from "../../../origins";
import { endToResume, readValue, State } from "../../../snapshot";
import type { History, StoredCheckpoint } from "../../../store";

/** How many of the newest checkpoints that mention a name are searched for one that made it. */
const MOST_SEARCHED = 500;

/** Names that other kernels and plain scripts have. */
const ELSEWHERE = new Map([
  [
    "Deno",
    'Only cells have Deno. In a file, use "node:fs" and process.env, or take it as an argument.',
  ],
  ["$$", "Only cells have $$. In a file, use display and Jupyter."],
  ["tslab", 'Add: import * as tslab from "tslab"'],
  ["module", "A cell exports nothing: later cells see all that it declares."],
  ["__dirname", "Use import.meta.dirname."],
  ["__filename", "Use import.meta.filename."],
]);

/** The error, with advice under its traceback if it is about such a name. Never throws. */
export function adviseOnMissingName(
  error: ErrorContent,
  history: () => History,
  run: string,
): ErrorContent {
  const name = error.ename === "ReferenceError" && /^(\S+) is not defined$/.exec(error.evalue)?.[1];
  try {
    const advice = name && (adviceFor(name, history(), run) ?? ELSEWHERE.get(name));
    return advice ? { ...error, traceback: [...error.traceback, "", advice] } : error;
  } catch {
    // The next save meets the same fault, and reports it.
    return error;
  }
}

/** Whether no checkpoint can give the variable back, and the cells that made it can. */
function needsReplay(name: string, { state }: StoredCheckpoint, history: History, run: string) {
  const entry = state && State.read(history, state).entries.get(name);
  if (!entry || !readValue(history, entry.chunk.hash).summary.reason) return false;
  try {
    planReplay(history, run, [[name, history.head(run) ?? ""]]);
    return true;
  } catch {
    return false;
  }
}

function adviceFor(name: string, history: History, run: string): string | undefined {
  const maker = history
    .list({ query: name, limit: MOST_SEARCHED })
    .findLast(({ changes }) => changes.added.includes(name) || changes.changed.includes(name));
  const restore = ({ id, cell, run: own }: StoredCheckpoint): string =>
    `TM.past(${own === run && cell !== null ? cell : JSON.stringify(id)}, { only: [${JSON.stringify(name)}] })`;

  if (maker && needsReplay(name, maker, history, run))
    return `${name} could not be saved.\n${offerReplay([{ name }])}`;
  if (maker?.run === run) {
    const cell = maker.cell === null ? undefined : `cell ${maker.cell}`;
    const story = maker.job
      ? `${cell ? `The job of ${cell}` : "A job"} made ${name}, in its own copy of the variables.`
      : `History has ${name} as ${cell ?? "an earlier checkpoint"} left it.`;
    return `${story}\n${restore(maker)} brings it here.`;
  }
  const end = endToResume(history, run);
  if (end && [...end.variables, ...end.imports].includes(name)) {
    return (
      `An earlier run ended with ${name}.\nTM.resume() goes back to all of that run's variables.\n` +
      `${restore(end.checkpoint)} brings back just this one.`
    );
  }
  return (
    maker &&
    `${maker.job ? "A job of an" : "An"} earlier run made ${name}.\n${restore(maker)} brings it here.`
  );
}
