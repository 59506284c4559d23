/** A notebook and a kernel's history with no browser and no kernel, under the real models. */
import { Signal } from "@lumino/signaling";
import { History } from "../history";
import { CellLinks } from "../cells/links";

const trans: any = { __: (text, ...values) => text.replace(/%(\d)/g, (_, n) => values[n - 1]) };

/** Waits until the models have had their answers. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

export function cell(id: string, source = id, type = "code"): any {
  const model = {
    id,
    type,
    source,
    executionCount: null,
    outputs: [],
    metadata: {},
    getMetadata: (key) => model.metadata[key],
    sharedModel: { getSource: () => model.source },
    toJSON: () => ({}),
  };
  return model;
}

export class FakeNotebook {
  stored: any[] = [];
  head: string | null = null;
  readonly client: any = {
    state: "ready",
    run: "run1",
    stateChanged: new Signal({}),
    notified: new Signal({}),
    lost: new Signal({}),
    request: async (_method, { limit, before }) => {
      const end = before ? this.stored.findIndex(({ id }) => id === before) : this.stored.length;
      return { checkpoints: this.stored.slice(Math.max(0, end - limit), end), head: this.head };
    },
  };
  readonly requests = new Map<string, string>();
  readonly history = new History(this.client, trans);
  readonly links: CellLinks;
  #count = 0;

  constructor(
    public cells: any[],
    nbformatMinor = 5,
  ) {
    const executions: any = { lastRequest: (id) => this.requests.get(id) };
    this.links = new CellLinks(
      { cells, nbformat: 4, nbformatMinor } as any,
      this.history,
      executions,
    );
  }

  static async open(...cells: any[]): Promise<FakeNotebook> {
    const notebook = new FakeNotebook(cells);
    await notebook.load();
    return notebook;
  }

  async load(): Promise<void> {
    this.client.stateChanged.emit("ready");
    await settle();
  }

  /** Runs a cell that reads and changes these variables, and returns its checkpoint. */
  run(model: any, { reads = "", writes = "", saving = true, ...fields }: any = {}): any {
    const request = `request${this.requests.size}-${++this.#count}-${this.client.run}`;
    this.requests.set(model.id, request);
    model.executionCount = this.#count;
    if (!saving) return undefined;
    const checkpoint = {
      ...{ id: `c${this.stored.length}`, parent: this.head, run: this.client.run, request },
      ...{ cell: this.#count, cellId: model.id, code: model.source, label: null },
      ...{ status: "ok", job: false, time: new Date(0).toISOString(), reads: [...reads] },
      changes: { added: [], changed: [...writes], removed: [] },
      ...fields,
    };
    this.stored.push(checkpoint);
    this.#announce(checkpoint.job ? this.head : checkpoint.id, [checkpoint]);
    return checkpoint;
  }

  rewind({ id }: { id: string }): void {
    this.#announce(id, []);
  }

  async forget(checkpoint: any): Promise<void> {
    this.stored = this.stored.filter((one) => one !== checkpoint);
    await this.load();
  }

  async restart(): Promise<void> {
    this.client.run += "+";
    this.head = null;
    this.#count = 0;
    await this.load();
  }

  #announce(head: string | null, added: any[]): void {
    this.head = head;
    this.client.notified.emit({ method: "history.changed", params: { head, added } });
  }
}
