// npm run bench [-- --help]
import { main } from "./lib/checkout.mjs";
import { setUp } from "./lib/environment.mjs";
import { run } from "./lib/processes.mjs";

await main(async (args) => {
  const tools = await setUp();
  return run(tools.module("bench", ...args), tools);
});
