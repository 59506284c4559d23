import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline/promises";
import type { ParseArgsOptionsConfig } from "node:util";
import { messageOf } from "../api/values";
import { formatBytes, plural } from "../api/words";
import { type Entry, type Histories, toRow } from "../store";
import { exportName, localTime, printable, table } from "./text";

/** A fault in the command line, which is reported with the command's help. */
export class UsageError extends Error {}

interface Command {
  help: string;
  options: ParseArgsOptionsConfig;
  run(
    histories: Histories,
    operands: string[],
    flags: Record<string, unknown>,
  ): void | Promise<void>;
}

const NAMING = `A <history> is a notebook's path, or an id from "jupyter timemachine list".`;

function expectOperands(operands: string[], least: number, most: number): void {
  if (operands.length < least) throw new UsageError("An argument is missing.");
  if (operands.length > most) throw new UsageError(`Unexpected argument "${operands[most]}".`);
}

function historyNamed(histories: Histories, name: string): Entry {
  const entry = histories.lookUp(name);
  if (!entry) throw new Error(`${name} has no history. "jupyter timemachine list" shows them all.`);
  return entry;
}

function expectNotebook(path: string): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new Error(`There is no notebook at ${path}. Create it first.`);
  }
}

const say = (text: string): void => console.log(printable(text));
const warn = (text: string): void => console.error(printable(text));

function listHistories(histories: Histories, json: boolean): void {
  const summaries = histories.summarize(histories.entries(), warn);
  if (json) return console.log(JSON.stringify({ histories: summaries }, null, 2));
  if (summaries.length === 0) return say(`No histories to list in ${histories.root}.`);
  const rows = summaries.map(({ id, checkpoints, bytes, modified, path, orphaned }) => [
    ...[id, String(checkpoints), formatBytes(bytes), localTime(modified)],
    path === null ? "(no notebook)" : `${path}${orphaned ? " (deleted)" : ""}`,
  ]);
  console.log(table([["ID", "CHECKPOINTS", "SIZE", "LAST SAVED", "NOTEBOOK"], ...rows]));
}

function listCheckpoints(histories: Histories, name: string, json: boolean): void {
  const checkpoints = histories.checkpointsOf(historyNamed(histories, name)).map(toRow);
  if (json) return console.log(JSON.stringify({ checkpoints }, null, 2));
  const rows = checkpoints.map(({ id, run, cell, status, time, bytes, label, code }) => [
    ...[id, run, String(cell ?? ""), status, localTime(time), formatBytes(bytes), label ?? ""],
    code.trim().split("\n", 1)[0].slice(0, 60),
  ]);
  console.log(table([["ID", "RUN", "CELL", "STATUS", "TIME", "SIZE", "LABEL", "CODE"], ...rows]));
}

const list: Command = {
  help: `Usage: jupyter timemachine list [<history>] [--json]

Show every history with its size, or the checkpoints of one.
${NAMING}

  --json    Print JSON`,
  options: { json: { type: "boolean" } },
  run(histories, operands, { json }) {
    expectOperands(operands, 0, 1);
    if (operands.length === 0) listHistories(histories, json === true);
    else listCheckpoints(histories, operands[0], json === true);
  },
};

const exportHistory: Command = {
  help: `Usage: jupyter timemachine export <history> [<file>] [--force]

Write a history to one file, by default <notebook's name>.tmhistory in this folder.
The file holds the code of every cell and whatever was in the variables.
${NAMING}

  -f, --force    Replace the file if it exists`,
  options: { force: { type: "boolean", short: "f" } },
  run(histories, operands, { force }) {
    expectOperands(operands, 1, 2);
    const entry = historyNamed(histories, operands[0]);
    const file = resolve(operands[1] ?? exportName(entry));
    if (existsSync(file) && !force) throw new Error(`${file} exists. Add --force to replace it.`);
    histories.export(entry, file);
    say(`Wrote ${file} (${formatBytes(statSync(file).size)}).`);
  },
};

const importHistory: Command = {
  help: `Usage: jupyter timemachine import <file> <notebook>

Add the checkpoints of an exported file to a notebook's history. What it has already stays.
Importing runs nothing, but a rewind runs stored code: import only files that you trust.`,
  options: {},
  run(histories, operands) {
    expectOperands(operands, 2, 2);
    const [file, notebook] = operands;
    expectNotebook(notebook);
    say(`Added ${plural(histories.import(file, notebook), "checkpoint")} to ${notebook}.`);
  },
};

const attach: Command = {
  help: `Usage: jupyter timemachine attach <history> <notebook>

Give a notebook that was duplicated or moved a copy of the history that it came from.
What it has already stays, and so does the other history.
${NAMING}`,
  options: {},
  run(histories, operands) {
    expectOperands(operands, 2, 2);
    const [name, notebook] = operands;
    const entry = historyNamed(histories, name);
    expectNotebook(notebook);
    say(`Added ${plural(histories.attach(entry, notebook), "checkpoint")} to ${notebook}.`);
  },
};

async function confirm(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${printable(question)} [y/N] `).catch(() => "");
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

const clear: Command = {
  help: `Usage: jupyter timemachine clear <history>... [--yes]
       jupyter timemachine clear --all [--yes]

Delete histories for good. Notebooks are not touched, and running kernels go on saving.
${NAMING}

  --all        Delete every history
  -y, --yes    Do not ask first; --all needs this where there is no terminal`,
  options: { all: { type: "boolean" }, yes: { type: "boolean", short: "y" } },
  async run(histories, operands, { all, yes }) {
    expectOperands(operands, all ? 0 : 1, all ? 0 : Infinity);
    const entries = all
      ? histories.entries()
      : operands.map((name) => historyNamed(histories, name));
    if (!yes && process.stdin.isTTY) {
      const what = all ? "every history" : `the history of ${operands.join(", ")}`;
      if (!(await confirm(`Delete ${what} for good?`))) throw new Error("Nothing was deleted.");
    } else if (!yes && all) {
      throw new UsageError("Add --yes to delete every history.");
    }
    histories.sweep();
    for (const entry of entries) {
      try {
        histories.delete(entry);
        say(`Cleared the history of ${entry.notebook ?? entry.id}.`);
      } catch (error) {
        warn(messageOf(error));
        process.exitCode = 1;
      }
    }
  },
};

/** The subcommands of `jupyter timemachine` that work on the store. */
export const COMMANDS: ReadonlyMap<string, Command> = new Map([
  ["list", list],
  ["export", exportHistory],
  ["import", importHistory],
  ["attach", attach],
  ["clear", clear],
]);
