import type { Json } from "../../channel/messages";
import { Backlog, type Published } from "./backlog";
import type { Sockets } from "./sockets";
import type { Outgoing } from "./wire";

// By default jupyter_server drops what passes 3,000 messages or 3 MB of streams in 3 seconds. A burst
// and 3 seconds of the pace come to four fifths of that, as a busy server reads messages in bunches.
const MESSAGES = { burst: 600, perSecond: 600 };
const STREAM_BYTES = { burst: 900_000, perSecond: 500_000 };
/** The server does not count these. */
const FREE = new Set(["status", "comm_open", "execute_input"]);
/** The server counts a stream message's headers too. */
const HEADER_BYTES = 800;
/** Even with every character escaped, this much text fits in a burst. */
const MOST_CHARACTERS = 100_000;
const RELEASE_MS = 50;
/** The backlog has room while it would be through in this many seconds. */
const ROOMY_SECONDS = 0.2;

/** An amount that may be spent, and that grows back with time. */
class Allowance {
  #left: number;
  #counted = performance.now();
  readonly #rate: typeof MESSAGES;

  constructor(rate: typeof MESSAGES) {
    this.#rate = rate;
    this.#left = rate.burst;
  }

  covers(amount: number): boolean {
    const now = performance.now();
    const grown = ((now - this.#counted) / 1000) * this.#rate.perSecond;
    [this.#left, this.#counted] = [Math.min(this.#left + grown, this.#rate.burst), now];
    return this.#left >= amount;
  }

  spend(amount: number): void {
    this.#left -= amount;
  }

  refill(): void {
    this.#left = this.#rate.burst;
  }
}

/**
 * Publishes messages in order, at a pace that jupyter_server lets through. What has to wait may be
 * merged with what supersedes it. Each status says in `metadata.published` how many other messages
 * have gone out, so that a client can tell when it has lost one all the same.
 */
export class Pacer {
  readonly #sockets: Pick<Sockets, "publish">;
  readonly #messages = new Allowance(MESSAGES);
  readonly #bytes = new Allowance(STREAM_BYTES);
  readonly #backlog = new Backlog(MOST_CHARACTERS);
  readonly #waitingForRoom: (() => void)[] = [];
  #published = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(sockets: Pick<Sockets, "publish">) {
    this.#sockets = sockets;
  }

  publish(parent: Json, type: string, content: object, extra?: Partial<Outgoing>): void {
    for (const piece of split({ parent, type, content: content as Json, extra }))
      this.#backlog.add(piece);
    if (!this.#timer) this.#release();
  }

  /** Resolves once little is waiting. Code that floods the notebook is held up by this. */
  async room(): Promise<void> {
    if (!this.#hasRoom) await new Promise<void>((resolve) => this.#waitingForRoom.push(resolve));
  }

  /** Sends all that is waiting, whatever the pace. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#release(true);
  }

  get #hasRoom(): boolean {
    const { length, characters } = this.#backlog;
    const bytes = characters + length * HEADER_BYTES;
    return (
      length <= MESSAGES.perSecond * ROOMY_SECONDS &&
      bytes <= STREAM_BYTES.perSecond * ROOMY_SECONDS
    );
  }

  #release(isUrgent = false): void {
    const backlog = this.#backlog;
    while (backlog.first && (isUrgent || this.#pay(backlog.first))) this.#send(backlog.shift());
    this.#timer = backlog.first && setTimeout(() => this.#release(), RELEASE_MS);
    if (this.#hasRoom) for (const resolve of this.#waitingForRoom.splice(0)) resolve();
  }

  #pay({ type, content }: Published): boolean {
    if (FREE.has(type)) return true;
    const bytes = type === "stream" ? Buffer.byteLength(JSON.stringify(content)) + HEADER_BYTES : 0;
    if (!this.#messages.covers(1) || !this.#bytes.covers(bytes)) return false;
    this.#messages.spend(1);
    this.#bytes.spend(bytes);
    return true;
  }

  #send({ parent, type, content, extra }: Published): void {
    if (type !== "status") {
      this.#published++;
      return this.#sockets.publish(parent, type, content, extra);
    }
    this.#sockets.publish(parent, type, content, { metadata: { published: this.#published } });
    // The server starts counting again here.
    if (content.execution_state !== "idle") return;
    this.#messages.refill();
    this.#bytes.refill();
  }
}

/** Cuts a stream message that is too long for a burst, never inside a character. */
function split(message: Published): Published[] {
  const text = message.type === "stream" ? (message.content.text as string) : "";
  if (text.length <= MOST_CHARACTERS) return [message];
  const pieces = text.match(
    new RegExp(`[^]{1,${MOST_CHARACTERS}}(?<![\\uD800-\\uDBFF])|[^]`, "g"),
  )!;
  return pieces.map((piece) => ({ ...message, content: { ...message.content, text: piece } }));
}
