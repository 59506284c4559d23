import { test as base, expect } from "@playwright/test";
import { Lab } from "./lab";
import { Server } from "./server";

export { expect, Lab };

/** Every test starts from an empty server, and fails if the extension logs an error or throws. */
export const test = base.extend<{ lab: Lab }, { server: Server }>({
  server: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const server = new Server();
      try {
        await server.start();
        await use(server);
      } finally {
        await server.stop();
      }
    },
    { scope: "worker", timeout: 240_000 },
  ],

  lab: async ({ context, page, server }, use, info) => {
    await server.reset();
    const errors: string[] = [];
    context.on("weberror", (event) => errors.push(event.error().stack ?? event.error().message));
    context.on("console", (message) => {
      if (message.type() === "error") errors.push(`${message.text()} (${message.location().url})`);
    });
    await use(new Lab(page, server));
    if (info.status !== info.expectedStatus) {
      await info.attach("console", { body: errors.join("\n") });
      await info.attach("server", { body: server.log.slice(-3000) });
    }
    expect(errors.filter((error) => /timemachine|keep-models/i.test(error))).toEqual([]);
  },
});

/** A cell that prints `started`, then waits until the test writes a file of this name in the root. */
export function waitForFile(name: string): string {
  return [
    `console.log("started");`,
    `while (!require("fs").existsSync("${name}")) await new Promise((done) => setTimeout(done, 20));`,
  ].join("\n");
}
