// npm run setup
import { main } from "./lib/checkout.mjs";
import { setUp } from "./lib/environment.mjs";

await main(async () => {
  await setUp();
});
