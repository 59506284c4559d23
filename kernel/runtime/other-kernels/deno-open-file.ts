/** What `Deno.open` and `Deno.create` give. */
import fs from "node:fs";

/** The options of `Deno.open`. */
export const OPEN_OPTIONS = "read write append truncate create createNew mode".split(" ");

const CHUNK_BYTES = 64 * 1024;

function flagsOf({ read, write, append, truncate, create, createNew }: Record<string, unknown>) {
  const { O_RDONLY, O_WRONLY, O_RDWR, O_APPEND, O_TRUNC, O_CREAT, O_EXCL } = fs.constants;
  const access = write || append ? (read ? O_RDWR : O_WRONLY) : O_RDONLY;
  const creation = createNew ? O_CREAT | O_EXCL : create ? O_CREAT : 0;
  return access | creation | (append ? O_APPEND : 0) | (truncate ? O_TRUNC : 0);
}

/** A file that is read or written from start to end. Each stream closes it when it ends. */
export function openFile(path: string | URL, options: Record<string, unknown>): object {
  let fd: number | undefined = fs.openSync(path, flagsOf(options), options.mode as number);
  const close = (): void => {
    if (fd !== undefined) fs.closeSync(fd);
    fd = undefined;
  };
  // The number of a closed file may by now be another's.
  const opened = (): number => {
    if (fd === undefined) throw new Error(`The file ${path} is closed.`);
    return fd;
  };
  const readSync = (into: Uint8Array) => fs.readSync(opened(), into) || (into.length ? null : 0);
  const writeSync = (bytes: Uint8Array) => (fs.writeFileSync(opened(), bytes), bytes.length);
  const pull = (controller: ReadableStreamDefaultController): void => {
    const chunk = new Uint8Array(CHUNK_BYTES);
    const length = readSync(chunk);
    if (length) return controller.enqueue(chunk.subarray(0, length));
    close();
    controller.close();
  };
  const unsupported = (): never => {
    throw new Error('Here a Deno file only reads and writes. Use open from "node:fs/promises".');
  };
  const others = "seek stat truncate sync syncData lock unlock utime".split(" ");
  return {
    readSync,
    writeSync,
    read: async (into: Uint8Array) => readSync(into),
    write: async (bytes: Uint8Array) => writeSync(bytes),
    readable: new ReadableStream({ pull, cancel: close }, { highWaterMark: 0 }),
    writable: new WritableStream({ write: (bytes) => void writeSync(bytes), close, abort: close }),
    close,
    [Symbol.dispose]: close,
    ...Object.fromEntries(
      others.flatMap((name) => [name, `${name}Sync`]).map((name) => [name, unsupported]),
    ),
  };
}
