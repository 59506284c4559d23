import { join } from "node:path";
import { test as base, type BrowserContext, type ConsoleMessage } from "@playwright/test";
import { expect, type WebError } from "@playwright/test";
import { Lab } from "./lab";
import { Server } from "./server";

export { expect, Lab };

/** Every test starts from an empty server, and fails if the extension logs an error or throws. */
export const test = base.extend<{ lab: Lab }, { server: Server; profile: BrowserContext }>({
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

  // The tests share one browser profile, whose caches make JupyterLab load faster.
  profile: [
    async ({ playwright, launchOptions, server }, use, { project }) => {
      const { locale, deviceScaleFactor } = project.use;
      const options = { ...launchOptions, locale, deviceScaleFactor };
      const folder = join(server.scratch, "profile");
      const profile = await playwright.chromium.launchPersistentContext(folder, options);
      await use(profile);
      await profile.close();
    },
    { scope: "worker", timeout: 240_000 },
  ],

  context: async ({ profile, actionTimeout }, use) => {
    const blank = profile.pages();
    profile.setDefaultTimeout(actionTimeout);
    await use(profile);
    for (const page of profile.pages()) if (!blank.includes(page)) await page.close();
  },

  page: async ({ context, viewport }, use) => {
    const page = await context.newPage();
    await page.setViewportSize(viewport!);
    await use(page);
  },

  lab: async ({ context, page, server }, use, info) => {
    await server.reset();
    const errors: string[] = [];
    const onError = (event: WebError) => errors.push(event.error().stack ?? event.error().message);
    const onMessage = (message: ConsoleMessage) => {
      if (message.type() === "error") errors.push(`${message.text()} (${message.location().url})`);
    };
    context.on("weberror", onError).on("console", onMessage);
    await use(new Lab(page, server));
    context.off("weberror", onError).off("console", onMessage);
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
