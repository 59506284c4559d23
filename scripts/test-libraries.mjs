// npm run test:libraries [-- arguments for jest]
// Runs the census of objects from real libraries, whose packages are too large for every `npm test`.
import { main } from "./lib/checkout.mjs";
import { setUp } from "./lib/environment.mjs";
import { installPackages } from "./lib/javascript.mjs";
import { run } from "./lib/processes.mjs";

await main(async (args) => {
  const tools = await setUp();
  await installPackages(tools, "The census's packages", "tests/census");
  return run(tools.npx("jest", "--config=tests/census/jest.config.mjs", ...args), tools);
});
