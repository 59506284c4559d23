import { rootsOf } from "../checkpoints/rows";
import { idOf } from "../chunks/chunk-table";
import { type Database, parseColumn } from "../sqlite/database";
import type { StoredCheckpoint } from "../types";

/** What freeing a chunk is worth, in bytes. `file` is null for one that is in the database. */
export type Weigh = (size: number, file: string | null) => number;

interface Node {
  id: number;
  refs: number;
  /** Known once the chunk has been freed. */
  content?: { weight: number; children: Node[] };
}

/** Works out what forgetting checkpoints would free, and changes nothing. Use it within one transaction. */
export class DryRun {
  /** The weight of the chunks that only the chosen checkpoints hold. */
  freed = 0;
  readonly #db: Database;
  readonly #weigh: Weigh;
  readonly #nodes = new Map<number, Node>();
  readonly #chosen: { id: string; roots: Node[] }[] = [];

  constructor(db: Database, weigh: Weigh) {
    this.#db = db;
    this.#weigh = weigh;
  }

  /** Chooses checkpoints, in the order given, until they free `wanted` or run out. */
  choose(candidates: Iterable<StoredCheckpoint>, wanted: number): void {
    for (const checkpoint of candidates) {
      if (this.freed >= wanted) return;
      const ids = [...new Set(rootsOf(checkpoint))].flatMap((hash) => idOf(this.#db, hash) ?? []);
      const roots = ids.map((id) => this.#node(id));
      this.#chosen.push({ id: checkpoint.id, roots });
      this.#release(roots);
    }
  }

  /** Spares each chosen checkpoint, the last first, if the rest still free `needed`. Returns the ids of the rest. */
  narrowTo(needed: number): string[] {
    const least = Math.min(needed, this.freed);
    const doomed = this.#chosen.toReversed().filter(({ roots }) => !this.#retain(roots, least));
    return doomed.map(({ id }) => id);
  }

  #release(roots: readonly Node[]): void {
    const pending = [...roots];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (--node.refs !== 0) continue;
      node.content ??= this.#contentOf(node);
      this.freed += node.content.weight;
      for (const child of node.content.children) pending.push(child);
    }
  }

  /** Undoes a release, unless less than `least` would then be freed. Returns whether it did. */
  #retain(roots: readonly Node[], least: number): boolean {
    const [pending, raised] = [[...roots], [] as Node[]];
    let { freed } = this;
    for (let node = pending.pop(); node && freed >= least; node = pending.pop()) {
      raised.push(node);
      if (node.refs++ !== 0 || !node.content) continue;
      freed -= node.content.weight;
      for (const child of node.content.children) pending.push(child);
    }
    if (freed >= least) this.freed = freed;
    else for (const node of raised) node.refs--;
    return freed >= least;
  }

  #node(id: number): Node {
    let node = this.#nodes.get(id);
    if (!node) {
      node = { id, refs: this.#db.value("SELECT refs FROM chunks WHERE id = ?", id) ?? 0 };
      this.#nodes.set(id, node);
    }
    return node;
  }

  #contentOf({ id }: Node): NonNullable<Node["content"]> {
    const sql = "SELECT size, file, children FROM chunks JOIN contents USING (id) WHERE id = ?";
    const [size = 0, file = null, children = "[]"] =
      this.#db.row<[number, string | null, string]>(sql, id) ?? [];
    return {
      weight: this.#weigh(size, file),
      children: parseColumn<number[]>(children).map((child) => this.#node(child)),
    };
  }
}
