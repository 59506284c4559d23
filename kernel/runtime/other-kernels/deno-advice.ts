/** What to use in place of the members of `Deno` that cells do not have. */
const REPLACEMENTS: [names: string, advice: string][] = [
  ["Command ChildProcess run", 'execFile or spawn from "node:child_process", or a !command line'],
  ["serve serveHttp upgradeWebSocket", 'createServer from "node:http"'],
  ["listen connect Conn Listener", 'createServer or connect from "node:net"'],
  ["listenTls connectTls startTls", 'createServer or connect from "node:tls"'],
  ["listenDatagram", 'createSocket from "node:dgram"'],
  ["resolveDns", 'resolve from "node:dns/promises"'],
  ["createHttpClient HttpClient", 'fetch, or request from "node:https"'],
  ["openKv Kv KvU64 AtomicOperation", 'DatabaseSync from "node:sqlite", or a Map, which is saved'],
  ["FsFile File SeekMode", 'open from "node:fs/promises"'],
  ["close read readSync write writeSync seek fstat fsync", 'open from "node:fs/promises"'],
  ["readAll writeAll copy iter Buffer", 'the streams of "node:fs" and "node:stream/promises"'],
  ["watchFs FsWatcher", 'watch from "node:fs/promises"'],
  ["chown chownSync", 'chown from "node:fs/promises"'],
  ["stdin", 'prompt(), or createInterface from "node:readline/promises"'],
  ["exit exitCode", "throw to end a cell, or process.exit() to end its process"],
  ["version", "process.versions"],
  ["execPath", "process.execPath"],
  ["mainModule", "import.meta.url"],
  ["kill", "process.kill"],
  ["umask", "process.umask"],
  ["uid gid", "process.getuid() or process.getgid()"],
  ["addSignalListener removeSignalListener", "process.on or process.off"],
  ["loadavg osRelease osUptime networkInterfaces systemMemoryInfo", 'the calls of "node:os"'],
  ["permissions Permissions PermissionStatus", "the call itself, as cells need no permissions"],
  ["consoleSize isatty", "process.stdout.columns or process.stdout.isTTY"],
  ["refTimer unrefTimer", "a timer's own ref() or unref()"],
  ["cron", "setInterval"],
  ["bench", "%%time, or performance.now()"],
  ["metrics resources telemetry", "process.resourceUsage()"],
  ["customInspect", 'Symbol.for("nodejs.util.inspect.custom")'],
  ["dlopen UnsafePointer UnsafePointerView UnsafeFnPointer UnsafeCallback", "a Node addon"],
  ["bundle emit lint", "a package such as esbuild or eslint"],
];

/** Gives `deno` a getter for each such member, which throws the advice. */
export function addAdvice(deno: object): void {
  for (const [names, advice] of REPLACEMENTS) {
    for (const name of names.split(" ")) {
      Object.defineProperty(deno, name, {
        configurable: true,
        get() {
          throw new Error(`Deno.${name} is not here, as cells run on Node. Use ${advice}.`);
        },
      });
    }
  }
}
