/** Finds the saved sources of local modules. */
import type { ChunkSource, Hash } from "../../store";
import { Page, type PageTable } from "../format/page";
import type { Address } from "../format/shape";
import { readValue } from "../format/value";
import { resolveReference, Unavailable } from "../libraries/references";

/** Finds the objects that modules export, for one restore. */
export class Anchors {
  readonly #lost = new Set<string>();
  readonly #source: ChunkSource;
  readonly #table: PageTable;

  constructor(source: ChunkSource, table: PageTable) {
    this.#source = source;
    this.#table = table;
  }

  /**
   * Undefined if the module has changed and nothing in the table needs the old one. If something
   * does, the data is the old module's, so that its functions go on seeing it.
   */
  resolve(anchor: Address): unknown {
    const module = `${anchor.how} ${anchor.root} ${anchor.version}`;
    if (this.#lost.has(module)) return undefined;
    // The second try reads every page.
    const tries = anchor.version ? [[], versionsOn(this.#table.all)] : [[]];
    for (const versions of tries) {
      try {
        return resolveReference(anchor, readSnapshots(this.#source, versions), true).value;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
      }
    }
    this.#lost.add(module);
    return undefined;
  }
}

/** The versions of local modules that these pages refer to. */
function* versionsOn(pages: Iterable<Page>, anchorsToo = false): Iterable<string> {
  const seen = new Set<string | undefined>([undefined]);
  for (const { records } of pages) {
    for (const shape of new Set(records.shapes)) {
      const anchor = anchorsToo ? shape?.anchor : undefined;
      const version = (shape?.kind === "library" ? (shape.info as Address) : anchor)?.version;
      if (!seen.has(version)) yield version!;
      seen.add(version);
    }
  }
}

/** The versions of local modules that stored values need. */
export function versionsIn(source: ChunkSource, values: Iterable<Hash>): Set<string> {
  const entries = Array.from(values).flatMap((hash) => readValue(source, hash).entries());
  const pages = new Map(entries.map((entry) => [entry[3], entry]));
  return new Set(
    versionsOn(
      pages.values().map((entry) => Page.stored(entry, source)),
      true,
    ),
  );
}

/** The sources of each of these versions that has any. A version is the hash of their chunk. */
export function* readSnapshots(source: ChunkSource, versions: Iterable<string>): Iterable<Buffer> {
  for (const version of versions) {
    try {
      yield source.read(version);
    } catch {
      // The files on disk may do instead. If not, the variable is named.
    }
  }
}
