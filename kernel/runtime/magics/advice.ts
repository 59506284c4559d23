/** The magics that exist, with what each does. */
export const MAGICS: Record<string, string> = {
  "%npm": "Runs npm in the notebook's folder, as in %npm install arquero.",
  "%%time": "On a cell's first line, runs the cell and says how long it took.",
  "%%thread": "On a cell's first line, runs the cell in the background on a copy of the variables.",
};

/** What to do here in place of IPython's magics, by name. */
const ALTERNATIVES: [names: string, advice: string][] = [
  ["npm", "Use %npm, with one percent sign."],
  ["thread", "Put %%thread alone on the cell's first line, or call TM.thread(fn)."],
  ["time timeit", "Put %%time on the cell's first line, or use console.time()."],
  ["prun lprun memit", "Use %%time, performance.now() or process.memoryUsage()."],
  ["pip conda mamba uv yarn pnpm install", "Use %npm install <package>."],
  ["bash sh script system sx cmd", "Start a line with ! to run a shell command."],
  ["ls cat cp mv rm mkdir rmdir less more man", "Start the line with ! to run a shell command."],
  ["cd pushd popd", 'Use process.chdir("folder").'],
  ["pwd", "Use process.cwd()."],
  ["env set_env", "Read and set process.env."],
  ["load loadpy pycat edit", 'Use Jupyter.load("file.ts").'],
  ["run", 'Use await import("./file.ts").'],
  ["load_ext reload_ext autoreload aimport", "Import an edited file again to get its new code."],
  ["writefile file save", 'Use writeFileSync from "node:fs".'],
  ["who whos who_ls", "Use Object.keys(TM.vars(TM.n - 1)), or the history sidebar."],
  ["history hist recall rerun", "Use In[n] or TM.history()."],
  ["reset reset_selective xdel", "Go back with TM.past(n), or restart the kernel."],
  ["store", "Variables are saved after every cell. After a restart, call TM.resume()."],
  ["matplotlib pylab", "Plots show by themselves. Try %npm install @observablehq/plot."],
  ["html HTML", "Use Jupyter.html`…`."],
  ["markdown md", "Use Jupyter.md`…`."],
  ["latex", "Use Jupyter.latex`…`."],
  ["svg SVG", "Use Jupyter.svg`…`."],
  ["js javascript ts typescript", "Leave it out: cells run TypeScript and JavaScript as they are."],
  ["pinfo pinfo2 pdoc pdef psource help", "Use ?name for help, and ??name for the source."],
  ["clear cls capture", "Use Jupyter.clearOutput()."],
  ["debug pdb tb", "Use TM.vars(n) to look at the variables that a failed cell left."],
];

/** The error for a magic that does not exist here, which says what to use. */
export function unknownMagic(magic: string): Error {
  const name = magic.replace(/^%+/, "");
  const advice =
    ALTERNATIVES.find(([names]) => names.split(" ").includes(name))?.[1] ??
    `Use one of ${Object.keys(MAGICS).join(", ")}, !command or ?name instead.`;
  return Object.assign(new Error(`${magic} is not a magic here. ${advice}`), {
    name: "UsageError",
  });
}
