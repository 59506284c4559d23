// Answers one request of jupyter_timemachine/store.py: JSON on stdin, JSON on stdout.
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../api/values";
import { canonicalPath, type Entry, type Histories } from "../store";
import { type Scope, servedPaths } from "./served-paths";
import { exportName } from "./text";

/** Paths are absolute. */
type Change =
  | { action: "rename"; source: string; path: string }
  | { action: "delete" | "create"; path: string };

type Request =
  | { call: "list"; scope: Scope }
  | { call: "delete"; scope: Scope; id: string }
  | { call: "export"; scope: Scope; id: string; owner: number }
  | { call: "copy"; scope: Scope; source: string; target: string; ids: string[] }
  | { call: "follow"; change: Change };

class NotFound extends Error {}

function servedEntry(histories: Histories, scope: Scope, id: string): Entry {
  const entry = histories.entry(id);
  if (!entry || !servedPaths(scope)(entry.notebook))
    throw new NotFound(`There is no history ${id}.`);
  return entry;
}

/** The server deletes the file's folder once it has sent the file. */
function exportForDownload(histories: Histories, entry: Entry, owner: number): object {
  const folder = histories.scratchFolder(owner);
  const file = join(folder, "export");
  try {
    histories.export(entry, file);
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
  return { file, name: exportName(entry) };
}

/** The file of a notebook that the server shows, by the path that the server knows it by. */
function servedFile(scope: Scope, path: string): string {
  const file = canonicalPath(join(scope.root, path));
  if (!servedPaths(scope)(file) || !statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new NotFound(`There is no notebook ${path}.`);
  return file;
}

function copy(histories: Histories, request: Request & { call: "copy" }): object {
  const { scope, source, target, ids } = request;
  const entry = histories.find(servedFile(scope, source));
  if (!entry) throw new NotFound(`${source} has no history on disk.`);
  const known = new Set(histories.checkpointsOf(entry).map(({ id }) => id));
  const unknown = ids.find((id) => !known.has(id));
  if (unknown !== undefined) throw new NotFound(`${source} has no checkpoint ${unknown} on disk.`);
  return { added: histories.copy(entry, ids, servedFile(scope, target)) };
}

function follow(histories: Histories, change: Change): void {
  if (change.action === "rename") histories.rename(change.source, change.path);
  else if (change.action === "delete") histories.orphan(change.path);
  else histories.startClean(change.path);
}

function answer(histories: Histories, request: Request): unknown {
  switch (request.call) {
    case "list": {
      const servedPath = servedPaths(request.scope);
      const served = histories.entries().filter(({ notebook }) => servedPath(notebook));
      return histories
        .summarize(served, console.error)
        .map((summary) => ({ ...summary, path: servedPath(summary.path) }));
    }
    case "delete":
      return histories.delete(servedEntry(histories, request.scope, request.id));
    case "export": {
      const entry = servedEntry(histories, request.scope, request.id);
      return exportForDownload(histories, entry, request.owner);
    }
    case "copy":
      return copy(histories, request);
    case "follow":
      return follow(histories, request.change);
  }
}

/** Reads one request from stdin, and prints its result, or its error with an HTTP status. */
export function serve(histories: Histories): void {
  try {
    const result = answer(histories, JSON.parse(readFileSync(0, "utf8")) as Request);
    console.log(JSON.stringify({ result }));
  } catch (error) {
    const status = error instanceof NotFound ? 404 : 500;
    console.log(JSON.stringify({ error: messageOf(error), status }));
  }
}
