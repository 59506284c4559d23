/** The processes that user code starts without waiting for them. */
import type { ChildProcess } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import type { Readable } from "node:stream";
import type { StreamName } from "../../channel/messages";
import { signalTree } from "../../channel/spawn";
import { currentContext, runIn, type Context } from "./causes";
import { print } from "../output/streams";

/** How long a child's `close` waits for output from processes that it left behind. */
const LINGER_MS = 100;
const NAMES = [undefined, "stdout", "stderr"] as const;

interface SpawnOptions {
  stdio?: string | unknown[];
  detached?: boolean;
}

const living = new Map<ChildProcess, Context>();

/** Which of our streams the child's descriptor `fd` would share, if any. */
function sharedStream(entry: unknown, fd: number): StreamName | undefined {
  if (!NAMES[fd]) return undefined;
  const target = entry === "inherit" ? fd : ((entry as { fd?: unknown } | null)?.fd ?? entry);
  return typeof target === "number" ? NAMES[target] : undefined;
}

function relay(child: ChildProcess, fd: 1 | 2, name: StreamName, context: Context): void {
  const pipe: Readable | null | undefined = child.stdio?.[fd];
  if (!pipe) return;
  child.stdio[fd] = child[NAMES[fd]] = null;
  pipe.setEncoding("utf8").on("data", (text: string) => runIn(context, () => print(name, text)));
  child.once("exit", () => {
    if (!pipe.closed) setTimeout(() => pipe.closed || pipe.emit("close"), LINGER_MS);
  });
}

/** Text on a shared descriptor does not tell whose it is, so the child gets pipes of its own. */
function spawnAttributed(child: ChildProcess, options: SpawnOptions): unknown {
  const context = currentContext();
  const given = options.stdio === "inherit" ? ["inherit", "inherit", "inherit"] : options.stdio;
  const entries = Array.isArray(given) && !options.detached ? given : [];
  const names = entries.map(sharedStream);
  const stdio = names.some(Boolean) ? entries.map((e, fd) => (names[fd] ? "pipe" : e)) : given;
  const result: unknown = Reflect.get(child, "spawn").call(child, { ...options, stdio });
  for (const fd of [1, 2] as const) if (names[fd]) relay(child, fd, names[fd], context);
  if (child.pid !== undefined) {
    living.set(child, context);
    child.once("exit", () => living.delete(child));
  }
  return result;
}

/** Makes each child process print under the cell that started it. Call it once. */
export function watchChildren(): void {
  subscribe("child_process", (event) => {
    const child = (event as { process: ChildProcess }).process;
    // Node announces a child just before it calls this method on it.
    Object.defineProperty(child, "spawn", {
      configurable: true,
      value(options: SpawnOptions) {
        Reflect.deleteProperty(child, "spawn");
        return spawnAttributed(child, options);
      },
    });
  });
}

/**
 * Acts as Ctrl-C in a terminal would, if this cell has children. Only the process group reaches
 * their children too, so the background processes of other cells get the signal as well.
 */
export function interruptChildren(context: Context): void {
  if ([...living.values()].includes(context)) signalTree(process.pid, "SIGINT");
}
