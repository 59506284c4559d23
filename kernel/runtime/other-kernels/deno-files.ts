/** Deno's plain file calls, on Node's. Each has a form that returns a promise, and a `Sync` one. */
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { OPEN_OPTIONS, openFile } from "./deno-open-file";

type Path = string | URL;
type Options = Record<string, unknown>;

const CODES = {
  NotFound: "ENOENT",
  AlreadyExists: "EEXIST",
  PermissionDenied: "EACCES",
  IsADirectory: "EISDIR",
  NotADirectory: "ENOTDIR",
  BrokenPipe: "EPIPE",
  Busy: "EBUSY",
  TimedOut: "ETIMEDOUT",
  ConnectionRefused: "ECONNREFUSED",
  ConnectionReset: "ECONNRESET",
  AddrInUse: "EADDRINUSE",
};

/** `Deno.errors`. One of Node's errors is an instance of the class that stands for its code. */
export const errors = Object.fromEntries(
  Object.entries(CODES).map(([name, code]) => {
    class DenoError extends Error {
      override name = name;
      code = code;
      static override [Symbol.hasInstance](value: unknown): boolean {
        return value instanceof Error && (value as NodeJS.ErrnoException).code === code;
      }
    }
    return [name, Object.defineProperty(DenoError, "name", { value: name })];
  }),
);

function only(call: string, options: Options | undefined, ...known: string[]): Options {
  const unknown = Object.keys(options ?? {}).find((key) => !known.includes(key));
  if (unknown === undefined) return options ?? {};
  throw new TypeError(`Deno.${call} has no option ${unknown} here. It has ${known.join(", ")}.`);
}

function write(call: string, path: Path, data: string | Uint8Array, options?: Options): void {
  const given = only(call, options, "append", "create", "createNew", "mode", "signal");
  (given.signal as AbortSignal | undefined)?.throwIfAborted();
  if (given.create === false && !given.createNew) fs.accessSync(path);
  const flag = (given.append ? "a" : "w") + (given.createNew ? "x" : "");
  fs.writeFileSync(path, data, { flag, mode: given.mode as number | undefined });
}

function kindOf(entry: fs.Stats | fs.Dirent) {
  return {
    isFile: entry.isFile(),
    isDirectory: entry.isDirectory(),
    isSymlink: entry.isSymbolicLink(),
  };
}

function fileInfo(stats: fs.Stats) {
  const { size, mtime, atime, ctime, birthtime, dev, ino, mode, nlink, uid, gid } = stats;
  const times = { mtime, atime, ctime, birthtime };
  return { ...kindOf(stats), size, ...times, dev, ino, mode, nlink, uid, gid };
}

function temporaryPath(call: string, options?: Options): string {
  const {
    dir = tmpdir(),
    prefix = "",
    suffix = "",
  } = only(call, options, "dir", "prefix", "suffix");
  const middle = process.getBuiltinModule("node:crypto").randomBytes(8).toString("hex");
  return join(String(dir), `${prefix}${middle}${suffix}`);
}

const CALLS = {
  open: (path: Path, options?: Options) => openFile(path, only("open", options, ...OPEN_OPTIONS)),
  create: (path: Path) => openFile(path, { read: true, write: true, create: true, truncate: true }),
  readTextFile: (path: Path) => fs.readFileSync(path, "utf8"),
  readFile: (path: Path) => new Uint8Array(fs.readFileSync(path)),
  writeTextFile: (path: Path, text: string, options?: Options) =>
    write("writeTextFile", path, text, options),
  writeFile: (path: Path, bytes: Uint8Array, options?: Options) =>
    write("writeFile", path, bytes, options),
  readDir: (path: Path) =>
    fs
      .readdirSync(path, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, ...kindOf(entry) }))
      .values(),
  mkdir: (path: Path, options?: Options) =>
    void fs.mkdirSync(path, only("mkdir", options, "recursive", "mode")),
  remove(path: Path, options?: Options) {
    const { recursive } = only("remove", options, "recursive");
    if (!fs.lstatSync(path).isDirectory()) fs.unlinkSync(path);
    else if (recursive) fs.rmSync(path, { recursive: true });
    else fs.rmdirSync(path);
  },
  stat: (path: Path) => fileInfo(fs.statSync(path)),
  lstat: (path: Path) => fileInfo(fs.lstatSync(path)),
  rename: (from: Path, to: Path) => fs.renameSync(from, to),
  copyFile: (from: Path, to: Path) => fs.copyFileSync(from, to),
  link: (from: Path, to: Path) => fs.linkSync(from, to),
  symlink: (target: Path, path: Path, options?: Options) =>
    fs.symlinkSync(target, path, only("symlink", options, "type").type as fs.symlink.Type),
  readLink: (path: Path) => fs.readlinkSync(path),
  realPath: (path: Path) => fs.realpathSync(path),
  truncate: (path: Path, length?: number) => fs.truncateSync(path, length),
  chmod: (path: Path, mode: number) => fs.chmodSync(path, mode),
  utime: (path: Path, read: Date | number, written: Date | number) =>
    fs.utimesSync(path, read, written),
  makeTempDir(options?: Options) {
    const path = temporaryPath("makeTempDir", options);
    fs.mkdirSync(path, 0o700);
    return path;
  },
  makeTempFile(options?: Options) {
    const path = temporaryPath("makeTempFile", options);
    fs.writeFileSync(path, "", { flag: "wx", mode: 0o600 });
    return path;
  },
};

/** Code tells Deno's errors apart by name as well as by class. */
function withDenoErrors(call: (...args: never[]) => unknown) {
  return (...args: unknown[]): unknown => {
    try {
      return Reflect.apply(call, undefined, args);
    } catch (error) {
      const name = Object.keys(errors).find((name) => error instanceof errors[name]);
      throw name ? Object.assign(error as Error, { name }) : error;
    }
  };
}

/** The members of `Deno` that work on files. */
export function fileCalls(): Record<string, unknown> {
  const members: Record<string, (...args: unknown[]) => unknown> = {};
  for (const [name, call] of Object.entries(CALLS)) {
    const now = (members[`${name}Sync`] = withDenoErrors(call));
    members[name] = async (...args) => now(...args);
  }
  members.readDir = async function* (path) {
    yield* members.readDirSync(path) as Iterable<unknown>;
  };
  // These also take a stream, such as a response's body.
  for (const name of ["writeFile", "writeTextFile"]) {
    members[name] = async (path, data, options) => {
      const { buffer } = process.getBuiltinModule("node:stream/consumers");
      const whole = data instanceof ReadableStream ? await buffer(data as never) : data;
      return members[`${name}Sync`](path, whole, options);
    };
  }
  return members;
}
