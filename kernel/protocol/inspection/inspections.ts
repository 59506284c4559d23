/** The kernel's side of the thread that looks inside saved values. */
import { join } from "node:path";
import type { Worker } from "node:worker_threads";
import { messageOf } from "../../api/values";
import type { Answer, Params, Result } from "../../channel/messages";
import type { Inspector } from "../../snapshot/inspect";

/** The thread ends after this long with nothing to do, which frees the values that it has read. */
const IDLE_MS = 60_000;

/** A call of one of the inspector's methods. A message of null ends the thread. */
export interface Question {
  method: keyof Inspector;
  params: unknown;
}

interface Thread {
  worker: Worker;
  directory: string;
  /** The thread answers in order. */
  waiting: ((answer: Answer) => void)[];
}

/** Starts the thread when it is first asked, and again when the history has moved. */
export class Inspections {
  #thread: Thread | undefined;
  #idle: NodeJS.Timeout | undefined;

  /** `directory` is the history's. Rejects with the inspector's message. */
  async ask<M extends keyof Inspector>(
    directory: string,
    method: M,
    params: Params<Inspector[M]>,
  ): Promise<Result<Inspector[M]>> {
    if (this.#thread?.directory !== directory) this.#stop();
    const { worker, waiting } = (this.#thread ??= this.#start(directory));
    worker.postMessage({ method, params } satisfies Question);
    const { result, error } = await new Promise<Answer>((resolve) => waiting.push(resolve));
    clearTimeout(this.#idle);
    this.#idle = setTimeout(() => this.#stop(), IDLE_MS).unref();
    if (error !== undefined) throw new Error(error);
    return result as Result<Inspector[M]>;
  }

  /** The thread first answers what it has been asked. */
  #stop(): void {
    this.#thread?.worker.postMessage(null);
    this.#thread = undefined;
  }

  #start(directory: string): Thread {
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    const worker = new Worker(join(__dirname, "inspect.cjs"), {
      workerData: directory,
      execArgv: [],
    });
    const thread: Thread = { worker, directory, waiting: [] };
    let error = "The value could not be read.";
    worker.on("message", (answer: Answer) => thread.waiting.shift()?.(answer));
    worker.on("error", (cause) => (error += ` ${messageOf(cause)}`));
    worker.on("exit", () => {
      if (this.#thread === thread) this.#thread = undefined;
      for (const settle of thread.waiting.splice(0)) settle({ error });
    });
    worker.unref();
    return thread;
  }
}
