import { capability, Reply, Router, XPublisher } from "zeromq";
import { messageOf } from "../../api/values";
import { MAX_MESSAGE_BYTES, type Json } from "../../channel/messages";
import { CHANNELS, address, type Channel, type Connection, type Ports } from "./connection";
import { announce, log } from "../terminal";
import { Wire, type Message, type Outgoing } from "./wire";

/** A socket on which clients send messages. */
export type RequestChannel = "shell" | "control" | "stdin";

/** Published messages wait for the first subscriber, up to this many. */
const MAX_HELD = 1000;
const VERBOSE_CHARACTERS = 2000;

const OPTIONS = {
  linger: 500,
  // A send then never waits, so one is never pending when the next is made, and none is dropped.
  sendTimeout: 0,
  sendHighWaterMark: 0,
  // A message over the limit is refused with a reply. One far over it costs its sender the connection.
  maxMessageSize: 2 * MAX_MESSAGE_BYTES,
};

/** The kernel's five sockets. */
export class Sockets {
  /** Logs every message on the terminal. */
  verbose = false;
  readonly ports = {} as Ports;

  readonly #connection: Connection;
  readonly #wire: Wire;
  readonly #sockets = {
    shell: new Router({ ...OPTIONS, handover: true }),
    control: new Router({ ...OPTIONS, handover: true }),
    stdin: new Router({ ...OPTIONS, handover: true, mandatory: true }),
    iopub: new XPublisher({ ...OPTIONS, verbosity: "allSubs" }),
    hb: new Reply(OPTIONS),
  };
  #held: Buffer[][] | undefined = [];
  readonly #queued: Outgoing[] = [];

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#wire = new Wire(connection.key, connection.signature_scheme);
  }

  async bind(): Promise<void> {
    const { curve_publickey: curvePublicKey, curve_secretkey: curveSecretKey } = this.#connection;
    if (curveSecretKey && !capability.curve) {
      throw new Error(
        "Jupyter asks for transport_encryption, and this platform's ZeroMQ has no Curve.",
      );
    }
    const bound = CHANNELS.map(async (channel) => {
      const socket = this.#sockets[channel];
      const port = this.#connection[`${channel}_port`];
      if (curveSecretKey)
        Object.assign(socket, { curveSecretKey, curvePublicKey, curveServer: true });
      await socket.bind(address(this.#connection, port));
      this.ports[`${channel}_port`] = port || Number(socket.lastEndpoint?.split(":").at(-1));
    });
    await Promise.all(bound);
  }

  listen(handle: (channel: RequestChannel, message: Message) => void): void {
    void this.#each("hb", (frames) => this.#sockets.hb.send(frames));
    void this.#each("iopub", ([event]) => this.#welcome(event));
    for (const channel of ["shell", "control", "stdin"] as const) {
      void this.#each(channel, (frames) => {
        const message = this.#wire.decode(frames);
        this.#trace(`${channel} <-`, message.header.msg_type, message.content);
        handle(channel, message);
      });
    }
  }

  /** Rejects if the message is for a client whose stdin is not connected. */
  async send(channel: RequestChannel, request: Message, type: string, content: object) {
    const message = { identities: request.identities, type, parent: request.header, content };
    this.#flush();
    if (!this.#sockets[channel].closed)
      await this.#sockets[channel].send(this.#encode(channel, message));
  }

  reply(channel: RequestChannel, request: Message, content: object): void {
    const type = request.header.msg_type.replace(/_request$/, "_reply");
    this.send(channel, request, type, content).catch(unsent);
  }

  publish(parent: Json, type: string, content: object, extra?: Partial<Outgoing>): void {
    const message = { identities: [Buffer.from(type)], type, parent, content, ...extra };
    // Signing and sending can wait for the end of this turn, by when the runtime has its request.
    if (this.#queued.push(message) === 1) queueMicrotask(() => this.#flush());
  }

  close(): void {
    this.#flush();
    for (const socket of Object.values(this.#sockets)) socket.close();
  }

  #flush(): void {
    for (const message of this.#queued.splice(0)) {
      const frames = this.#encode("iopub", message);
      if (!this.#held) this.#broadcast(frames);
      else if (this.#held.length < MAX_HELD) this.#held.push(frames);
    }
  }

  #broadcast(frames: Buffer[]): void {
    if (!this.#sockets.iopub.closed) this.#sockets.iopub.send(frames).catch(unsent);
  }

  /** Tells a new subscriber that it is connected, and that it will miss nothing from now on. */
  #welcome(event: Buffer): void {
    if (event[0] !== 1) return;
    const topic = event.subarray(1);
    this.#flush();
    const held = this.#held ?? [];
    this.#held = undefined;
    const identities = topic.length > 0 ? [topic] : [];
    this.publish({}, "iopub_welcome", { subscription: topic.toString() }, { identities });
    this.#flush();
    for (const frames of held) this.#broadcast(frames);
  }

  #encode(channel: string, message: Outgoing): Buffer[] {
    this.#trace(`${channel} ->`, message.type, message.content);
    return this.#wire.encode(message).frames;
  }

  #trace(direction: string, type: string, content: object): void {
    if (!this.verbose) return;
    // The answer to a prompt may be a password.
    const text = type === "input_reply" ? "" : JSON.stringify(content).slice(0, VERBOSE_CHARACTERS);
    announce(`${direction} ${type} ${text}`);
  }

  async #each(channel: Channel, handle: (frames: Buffer[]) => unknown): Promise<void> {
    for await (const frames of this.#sockets[channel]) {
      try {
        await handle(frames);
      } catch (error) {
        log(`Dropped a message on ${channel}: ${messageOf(error)}.`);
      }
    }
  }
}

function unsent(error: unknown): void {
  log(`A message could not be sent: ${messageOf(error)}`);
}
