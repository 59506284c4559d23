// Plain Node: runs each line of input, a script as a JSON string, and answers with its time and value.
import { createInterface } from "node:readline";
import { runInThisContext } from "node:vm";

for (const name of ["crypto", "fs", "v8"]) {
  Object.defineProperty(globalThis, name, { value: process.getBuiltinModule(name) });
}

for await (const line of createInterface({ input: process.stdin })) {
  const code = JSON.parse(line);
  const started = performance.now();
  const value = runInThisContext(code);
  const seconds = (performance.now() - started) / 1000;
  console.log(JSON.stringify({ seconds, value: typeof value === "number" ? value : null }));
}
