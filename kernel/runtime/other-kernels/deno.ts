/** The part of `Deno` that notebooks use. */
import { inspect, type InspectOptions } from "node:util";
import { addAdvice } from "./deno-advice";
import { errors, fileCalls } from "./deno-files";

type TestBody = (context: object) => unknown;
type TestArgument = string | TestBody | { name?: string; fn?: TestBody; ignore?: boolean };
type NodeTest = (name: string, options: object, body: (t: { test: never }) => unknown) => unknown;

/** Runs a test or a step, in any of Deno's ways to write one, as a test of Node's. */
function runTest(start: NodeTest, args: TestArgument[]): unknown {
  const options = args.find((arg) => typeof arg === "object") ?? {};
  const fn = args.find((arg) => typeof arg === "function") ?? options.fn;
  if (!fn) throw new TypeError("A test needs a function.");
  const name = args.find((arg) => typeof arg === "string") ?? options.name ?? fn.name;
  return start(name, { skip: options.ignore }, (t) => {
    const subtest: NodeTest = (...rest) => Reflect.apply(t.test, t, rest);
    return fn({ name, step: (...step: TestArgument[]) => runTest(subtest, step) });
  });
}

function writer(name: "stdout" | "stderr") {
  const writeSync = (bytes: Uint8Array): number => (process[name].write(bytes), bytes.length);
  return {
    writeSync,
    write: async (bytes: Uint8Array) => writeSync(bytes),
    isTerminal: () => false,
  };
}

/** Makes `Deno`. A member that Node has no match for throws advice when it is read. */
export function createDeno(jupyter: object): object {
  const os = process.getBuiltinModule("node:os");
  const has = (name: string): boolean => Object.hasOwn(process.env, name);
  const deno = {
    jupyter,
    env: {
      has,
      get: (name: string) => (has(name) ? process.env[name] : undefined),
      set: (name: string, value: string) => void (process.env[name] = value),
      delete: (name: string) => void delete process.env[name],
      toObject: () => ({ ...process.env }),
    },
    ...fileCalls(),
    errors,
    cwd: () => process.cwd(),
    chdir: (folder: string) => process.chdir(folder),
    stdout: writer("stdout"),
    stderr: writer("stderr"),
    inspect: (value: unknown, options?: InspectOptions) => inspect(value, { depth: 4, ...options }),
    test: (...args: TestArgument[]) =>
      void runTest(process.getBuiltinModule("node:test") as NodeTest, args),
    args: [],
    pid: process.pid,
    ppid: process.ppid,
    noColor: Boolean(process.env.NO_COLOR),
    build: {
      os: process.platform === "win32" ? "windows" : process.platform,
      arch: { x64: "x86_64", arm64: "aarch64" }[process.arch as string] ?? process.arch,
    },
    hostname: () => os.hostname(),
    memoryUsage: () => process.memoryUsage(),
  };
  addAdvice(deno);
  return deno;
}
