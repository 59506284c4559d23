import { isDeepStrictEqual } from "node:util";
import type { Notifications } from "../../api";
import type { Json } from "../../channel/messages";
import type { Outgoing } from "./wire";

/** A message for IOPub. */
export interface Published {
  parent: Json;
  type: string;
  content: Json;
  extra?: Partial<Outgoing>;
}

/** What a `clear_output` takes away. A cell's result and error are always sent. */
const CLEARABLE = new Set(["stream", "display_data", "clear_output"]);

/**
 * The messages that wait to be published. One that a later message supersedes is dropped, so the
 * notebook ends up the same.
 */
export class Backlog {
  #waiting: Published[] = [];
  readonly #mostCharacters: number;

  /** Stream text is joined up to `mostCharacters` in a message. */
  constructor(mostCharacters: number) {
    this.#mostCharacters = mostCharacters;
  }

  get first(): Published | undefined {
    return this.#waiting[0];
  }

  get length(): number {
    return this.#waiting.length;
  }

  /** How much stream text is waiting. */
  get characters(): number {
    return this.#waiting.reduce((sum, message) => sum + textOf(message).length, 0);
  }

  shift(): Published {
    return this.#waiting.shift()!;
  }

  add(message: Published): void {
    if (this.#waiting.length > 0) {
      if (this.#join(message)) return;
      if (CLEARABLE.has(message.type)) this.#dropCleared(message);
      else this.#waiting = this.#waiting.filter((earlier) => !supersedes(message, earlier));
    }
    this.#waiting.push(message);
  }

  #join(message: Published): boolean {
    const last = this.#waiting.at(-1)!;
    const isSameStream =
      message.type === "stream" &&
      last.type === "stream" &&
      last.parent === message.parent &&
      last.content.name === message.content.name;
    if (!isSameStream) return false;
    const text = textOf(last) + textOf(message);
    if (text.length > this.#mostCharacters) return false;
    last.content = { ...last.content, text };
    return true;
  }

  /** A clear with `wait` takes effect only at the next output, so it is that output which supersedes. */
  #dropCleared({ parent, type, content }: Published): void {
    const waiting = this.#waiting;
    let end = waiting.length;
    if (type === "clear_output") {
      if (content.wait) return;
    } else {
      end = waiting.findLastIndex((each) => each.parent === parent && CLEARABLE.has(each.type));
      if (waiting[end]?.type !== "clear_output") return;
    }
    // A comm message may have sent the output before it to a widget, which this clear does not reach.
    const start = waiting.findLastIndex(
      (each, at) => at < end && each.parent === parent && each.type === "comm_msg",
    );
    this.#waiting = waiting.filter(
      (each, at) => at <= start || at >= end || each.parent !== parent || !CLEARABLE.has(each.type),
    );
  }
}

function textOf({ type, content }: Published): string {
  return type === "stream" ? (content.text as string) : "";
}

function supersedes(later: Published, earlier: Published): boolean {
  if (later.type !== earlier.type) return false;
  if (later.type === "update_display_data")
    return isDeepStrictEqual(later.content.transient, earlier.content.transient);
  const [change, before] = [historyChangeOf(later), historyChangeOf(earlier)];
  if (!change || !before || later.content.comm_id !== earlier.content.comm_id) return false;
  // With no `added`, a client lists the history again. It may still act on each cell's checkpoint as it comes.
  return !change.added && (before.added ?? []).every(({ cell }) => cell === null);
}

function historyChangeOf({
  type,
  content,
}: Published): Notifications["history.changed"] | undefined {
  const data = type === "comm_msg" ? (content.data as Json | null) : null;
  return data?.method === "history.changed"
    ? (data.params as Notifications["history.changed"])
    : undefined;
}
