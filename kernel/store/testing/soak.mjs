// npm run soak [-- rounds [seed]]
import { main } from "../../../scripts/lib/checkout.mjs";
import { setUp } from "../../../scripts/lib/environment.mjs";
import { run } from "../../../scripts/lib/processes.mjs";

await main(async ([rounds = "500", seed = "1"]) => {
  const tools = await setUp();
  const env = { ...tools.env, CRASH_ROUNDS: rounds, CRASH_SEED: seed };
  return run(tools.npx("jest", "kernel/store/crash.test.ts"), { env });
});
