import type { MimeBundle } from "../../api";
import type { Host } from "../host";
import { unknownMagic } from "./advice";
import { parseSpecial } from "./parse";

export { MAGICS } from "./advice";
export { parseSpecial } from "./parse";

type Result = Promise<{ value: unknown }>;

const OVERVIEW = `?name         help on a name; ??name adds its source
!command      runs a shell command
%npm install  installs packages beside the notebook
%%time        times the cell
%%thread      runs the cell in the background
TM            rewinds and inspects history: try ?TM.past
Jupyter       shows rich output: try ?Jupyter.html`;

/**
 * Runs the special lines that a cell starts with, in order, and then the TypeScript below them.
 * Returns nothing, at once, for an ordinary cell. `help` gets the name, after a `?` if the source is
 * wanted too.
 */
export function runSpecial(
  cell: string,
  host: Host,
  evaluate: (code: string) => Result,
  help: (code: string) => Promise<MimeBundle | undefined>,
): Result | undefined {
  const special = parseSpecial(cell);
  if (!special) return undefined;
  const { lines, code } = special;

  async function showHelp(line: string): Promise<void> {
    const name = line.replace(/^\?+|\?+$/g, "").trim();
    const question = line.startsWith("??") || line.endsWith("??") ? `?${name}` : name;
    const found = name ? await help(question) : { "text/plain": OVERVIEW };
    const data = found ?? { "text/plain": `Nothing is known about ${name}.` };
    host.addPayload({ source: "page", data, start: 0 });
  }

  async function runFrom(index: number): Result {
    if (index === lines.length) return code.trim() ? evaluate(code) : { value: undefined };
    const line = lines[index];
    const [magic] = line.split(/\s/, 1);
    const rest = line.slice(magic.length).trim();
    if (magic === "%%time") {
      if (rest) throw new SyntaxError("Put %%time on a line of its own, above the code to time.");
      return timed(() => runFrom(index + 1));
    }
    // Loaded on demand, because `node:child_process` adds to the start-up time.
    if (line.startsWith("!")) await (await import("./commands")).runShell(line.slice(1), host);
    else if (magic === "%npm") await (await import("./commands")).runNpm(rest, host);
    else if (line.startsWith("%")) throw unknownMagic(magic);
    else await showHelp(line);
    return runFrom(index + 1);
  }

  return runFrom(0);
}

async function timed(work: () => Result): Result {
  const started = process.hrtime.bigint();
  const before = process.cpuUsage();
  try {
    return await work();
  } finally {
    const wall = formatDuration(Number(process.hrtime.bigint() - started) / 1000);
    const { user, system } = process.cpuUsage(before);
    process.stdout.write(`Wall time: ${wall}, CPU time: ${formatDuration(user + system)}\n`);
  }
}

function formatDuration(microseconds: number): string {
  const seconds = Math.round(microseconds / 1e6);
  if (seconds >= 60) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const milliseconds = Number((microseconds / 1000).toPrecision(3));
  return milliseconds < 1000 ? `${milliseconds} ms` : `${milliseconds / 1000} s`;
}
