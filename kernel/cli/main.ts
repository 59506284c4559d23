// `jupyter timemachine`, and the store's side of the server extension.
import { parseArgs } from "node:util";
import { initHashing, Histories } from "../store";
import { COMMANDS, UsageError } from "./commands";
import { serve } from "./server";
import { printable } from "./text";

const HELP = `Usage: jupyter timemachine <command> [options]

Manage the saved histories of notebooks.

Commands:
  list      Show the histories, or the checkpoints of one
  export    Write a history to one portable file
  import    Add an exported file to a notebook's history
  attach    Give a copied or moved notebook the history that it came from
  clear     Delete histories
  install   Register the kernel with another Jupyter, or with VS Code
  lab       Start JupyterLab; any arguments go to it

Run "jupyter timemachine <command> --help" for a command's options.
Histories live in $TIMEMACHINE_DIR, else in timemachine/ in Jupyter's data folder.`;

async function main([name, ...args]: string[]): Promise<void> {
  await initHashing();
  if (name === "--serve") return serve(new Histories());
  if (name === "--help" || name === "-h") return console.log(HELP);
  if (name === undefined) throw new UsageError("Name a command.");
  const command = COMMANDS.get(name);
  if (!command) throw new UsageError(`There is no command "${name}".`);
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { ...command.options, help: { type: "boolean", short: "h" } },
  });
  if (values.help) return console.log(command.help);
  await command.run(new Histories(), positionals, values);
}

// `list | head` closes the pipe early, which is no fault.
process.stdout.on("error", () => process.exit());

const args = process.argv.slice(2);
main(args).catch((error: NodeJS.ErrnoException) => {
  console.error(`jupyter timemachine: ${printable(error.message)}`);
  const misused = error instanceof UsageError || error.code?.startsWith("ERR_PARSE_ARGS");
  if (misused) console.error(`\n${COMMANDS.get(args[0])?.help ?? HELP}`);
  process.exitCode = misused ? 2 : 1;
});
