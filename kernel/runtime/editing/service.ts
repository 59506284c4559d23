import { getCompileCacheDir } from "node:module";
import { dirname, join } from "node:path";
import type { Worker } from "node:worker_threads";
import type { Answers, Question, Reply, Request } from "../../language/types";
import type { Host } from "../host";
import type { Branch } from "./branch";

/** The runtime's side of the language service, which starts in a worker when first asked. */
export class LanguageClient {
  #worker?: Worker;
  #nextId = 0;
  #sent: string[] = [];
  readonly #waiting = new Map<number, (answer?: Reply["answer"]) => void>();
  readonly #host: Host;
  readonly #branch: Branch;

  constructor(host: Host, branch: Branch) {
    this.#host = host;
    this.#branch = branch;
  }

  /** Gives up after `patience` milliseconds. The service goes on, so the next answer is quicker. */
  ask<Q extends Question>(question: Q, patience: number): Promise<Answers[Q["kind"]] | undefined> {
    const worker = (this.#worker ??= this.#start());
    const id = this.#nextId++;
    worker.postMessage({ id, ...this.#changes(), question } satisfies Request);
    return new Promise((resolve) => {
      const settle = (answer?: Reply["answer"]) => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        resolve(answer as Answers[Q["kind"]] | undefined);
      };
      const timer = setTimeout(settle, patience);
      this.#waiting.set(id, settle);
    });
  }

  #changes(): Pick<Request, "keep" | "cells"> {
    const cells = this.#branch.cells(this.#host.inputs());
    let keep = 0;
    while (keep < cells.length && cells[keep] === this.#sent[keep]) keep++;
    this.#sent = cells;
    return { keep, cells: cells.slice(keep) };
  }

  #start(): Worker {
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    // Node keeps the cache in a subfolder of the one that it is given.
    const cache = getCompileCacheDir();
    const worker = new Worker(join(__dirname, "language.cjs"), {
      workerData: this.#host.folder,
      execArgv: [],
      env: cache ? { NODE_COMPILE_CACHE: dirname(cache) } : {},
      // Its own streams, so that nothing it prints lands under a cell.
      stdout: true,
      stderr: true,
    });
    worker.on("message", ({ id, answer }: Reply) => this.#waiting.get(id)?.(answer));
    // Help falls back on live values, and the next question starts another worker.
    worker.on("error", () => undefined);
    worker.on("exit", () => {
      this.#worker = undefined;
      this.#sent = [];
      for (const settle of this.#waiting.values()) settle();
    });
    worker.unref();
    return worker;
  }
}
