/** What the kernel does with each type of message that a client sends. */
import { version } from "../../package.json";
import { messageOf } from "../api/values";
import type { Json } from "../channel/messages";
import type { DebugAdapter } from "./debugger/adapter";
import { type Cells, errorContent } from "./execution/cells";
import { complete, inspect, isComplete } from "./execution/editing";
import type { Inputs } from "./execution/inputs";
import type { Outputs } from "./execution/outputs";
import type { RequestQueue } from "./execution/request-queue";
import type { Supervisor } from "./execution/supervisor";
import type { Comms } from "./rpc/comms";
import type { Storage } from "./storage/storage";
import type { Stdin } from "./transport/stdin";
import type { RequestChannel, Sockets } from "./transport/sockets";
import { log } from "./terminal";
import { MESSAGING_VERSION, type Message, tooLarge } from "./transport/wire";

/** The parts that serve a client's requests. */
export interface RequestHost {
  readonly queue: RequestQueue;
  readonly sockets: Sockets;
  readonly supervisor: Supervisor;
  readonly cells: Pick<Cells, "enqueue">;
  readonly comms: Pick<Comms, "info" | "receive">;
  readonly debugger: Pick<DebugAdapter, "respond">;
  readonly inputs: Pick<Inputs, "history">;
  readonly outputs: Pick<Outputs, "publish">;
  readonly stdin: Pick<Stdin, "receive">;
  readonly storage: Pick<Storage, "attachByCell">;
  interrupt(): void;
  shutDown(): Promise<void>;
}

const KERNEL_INFO = {
  status: "ok",
  protocol_version: MESSAGING_VERSION,
  implementation: "timemachine",
  implementation_version: version,
  language_info: {
    name: "typescript",
    version: "6",
    mimetype: "text/typescript",
    file_extension: ".ts",
    pygments_lexer: "typescript",
    codemirror_mode: "typescript",
    nbconvert_exporter: "script",
  },
  banner: `TypeScript (Time Machine) ${version} on Node ${process.version}. Type ?TM for help.`,
  debugger: true,
  supported_features: ["debugger"],
  help_links: [
    { text: "TypeScript", url: "https://www.typescriptlang.org/docs/" },
    { text: "Node.js", url: "https://nodejs.org/docs/latest-v24.x/api/" },
  ],
};

type Handler = (host: RequestHost, request: Message) => Json | Promise<Json>;

/** Answered at once, even while a cell spins. */
const IMMEDIATE: Record<string, Handler> = {
  kernel_info_request: () => KERNEL_INFO,
  connect_request: ({ sockets }) => ({ status: "ok", ...sockets.ports }),
  comm_info_request: ({ comms }, { content }) => comms.info(content),
  debug_request: (host, { content }) => host.debugger.respond(content),
  interrupt_request(host) {
    host.interrupt();
    return { status: "ok" };
  },
  async shutdown_request(host, { header, content }) {
    await host.shutDown();
    const reply = { status: "ok", restart: content.restart === true };
    host.outputs.publish(header, "shutdown_reply", reply);
    return reply;
  },
};

/** Requests that see what the cells before them did, and hold up none of the cells after them. */
const AFTER_CELLS: Record<string, Handler> = {
  history_request: ({ inputs }, { content }) => inputs.history(content),
  complete_request: ({ supervisor }, request) => complete(supervisor, request),
  inspect_request: ({ supervisor }, request) => inspect(supervisor, request),
  is_complete_request: ({ supervisor }, request) => isComplete(supervisor, request),
};

/** Serves one message from a client: at once, or in its turn among the cells. */
export function dispatch(host: RequestHost, channel: RequestChannel, request: Message): void {
  const type = request.header.msg_type;
  const serve = (handler: Handler) => async (): Promise<void> => {
    try {
      if (request.oversized) throw tooLarge();
      host.sockets.reply(channel, request, await handler(host, request));
    } catch (error) {
      const content = errorContent((error as Error).name, messageOf(error));
      host.sockets.reply(channel, request, { status: "error", ...content });
    }
  };

  if (channel === "stdin") host.stdin.receive(request);
  else if (Object.hasOwn(IMMEDIATE, type)) host.queue.beside(request, serve(IMMEDIATE[type]));
  else if (Object.hasOwn(AFTER_CELLS, type)) host.queue.after(request, serve(AFTER_CELLS[type]));
  else if (/^comm_(open|msg|close)$/.test(type)) host.comms.receive(request);
  else if (type === "execute_request" && channel === "shell") {
    host.storage.attachByCell(request.metadata.cellId);
    host.cells.enqueue(request);
  } else {
    const name = JSON.stringify(type.slice(0, 100));
    host.queue.beside(request, () =>
      log(`Dropped a message of unknown type ${name} on ${channel}.`),
    );
  }
}
