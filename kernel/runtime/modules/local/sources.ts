/** A local module as it was loaded, and the text in which history keeps it. */
import { hashChunk } from "../../../store";

/** One version of a local module, with the versions that it imports. */
export interface Source {
  /** Its URL as seen from the notebook's folder. */
  name: string;
  format: "module" | "commonjs" | "json";
  hash: string;
  /** Missing where it is too long to keep, or could not be run apart from the disk. */
  text?: string;
  /** The local files that it loaded as it started, by `import <specifier>` or `require <specifier>`. */
  imports: Map<string, Source>;
}

/** A module and all that it imports, as history keeps them. */
export interface Snapshot {
  /** Equal for modules whose files, and all that those import, are equal. */
  version: string;
  /** The hash of these is the version. Missing if some source cannot be kept. */
  bytes?: Buffer;
}

type Entry = [name: string, format: Source["format"], text: string, imports: [string, number][]];

/** The most text that a snapshot keeps. */
export const MOST_CHARACTERS = 4 * 1024 * 1024;

const snapshots = new WeakMap<Source, Snapshot>();

/** The store's hash of a text. */
export function hashText(text: string): string {
  return hashChunk(Buffer.from(text));
}

/** The module and all that it leads to, in an order that depends on their contents alone. */
export function closureOf(source: Source): Source[] {
  const all = new Set([source]);
  for (const member of all) for (const [, next] of importsOf(member)) all.add(next);
  return [...all];
}

/** A module's snapshot. It is made once, so call it only when the module's imports are complete. */
export function snapshotOf(source: Source): Snapshot {
  let snapshot = snapshots.get(source);
  if (snapshot) return snapshot;
  const all = closureOf(source);
  const indices = new Map(all.map((member, index) => [member, index]));
  const isKept =
    all.reduce((sum, { text }) => sum + (text?.length ?? Infinity), 0) <= MOST_CHARACTERS;
  const entries = all.map((member): Entry => [
    member.name,
    member.format,
    isKept ? member.text! : member.hash,
    importsOf(member).map(([key, next]) => [key, indices.get(next)!]),
  ]);
  const bytes = Buffer.from(JSON.stringify(entries));
  snapshot = { version: hashChunk(bytes), bytes: isKept ? bytes : undefined };
  snapshots.set(source, snapshot);
  return snapshot;
}

/** The module that `Snapshot.bytes` was made from. */
export function parseSnapshot(bytes: Buffer): Source {
  const entries = JSON.parse(bytes.toString()) as Entry[];
  const all = entries.map(([name, format, text]): Source => ({
    name,
    format,
    text,
    hash: hashText(text),
    imports: new Map(),
  }));
  entries.forEach(([, , , imports], at) => {
    for (const [key, index] of imports) all[at].imports.set(key, all[index]);
  });
  return all[0];
}

function importsOf({ imports }: Source): [string, Source][] {
  return [...imports].sort(([a], [b]) => (a < b ? -1 : 1));
}
