import { setTimeout as sleep } from "node:timers/promises";
import type { Sockets } from "./sockets";
import { log } from "../terminal";
import type { Message } from "./wire";

/** A client's stdin socket may connect a little after its shell socket. */
const CONNECT_TRIES = 40;
const CONNECT_PAUSE_MS = 50;

/** Questions to the front end. The runtime blocks on each, so there is at most one. */
export class Stdin {
  readonly #sockets: Sockets;
  #answer: ((text: string | null) => void) | undefined;

  constructor(sockets: Sockets) {
    this.#sockets = sockets;
  }

  /** Resolves with null if the question is withdrawn. */
  async ask(request: Message, prompt: string, password: boolean): Promise<string | null> {
    const { promise, resolve } = Promise.withResolvers<string | null>();
    this.#answer = resolve;
    for (let tries = 1; this.#answer === resolve; tries++) {
      try {
        await this.#sockets.send("stdin", request, "input_request", { prompt, password });
        break;
      } catch (cause) {
        if (tries < CONNECT_TRIES) await sleep(CONNECT_PAUSE_MS);
        else throw new Error("The front end has not connected its stdin channel.", { cause });
      }
    }
    return promise;
  }

  receive({ header, content: { value } }: Message): void {
    if (header.msg_type === "input_reply" && this.#answer && typeof value === "string") {
      this.#settle(value);
    } else {
      log(`Dropped an unexpected ${header.msg_type} on stdin.`);
    }
  }

  withdraw(): void {
    this.#settle(null);
  }

  #settle(text: string | null): void {
    this.#answer?.(text);
    this.#answer = undefined;
  }
}
