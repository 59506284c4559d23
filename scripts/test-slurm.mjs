// npm run test:slurm [-- arguments for jest]
// Runs the tests of jobs on a cluster beside a real Slurm, which it installs from Debian if need be.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure, main, root } from "./lib/checkout.mjs";
import { setUp } from "./lib/environment.mjs";
import { ask, run } from "./lib/processes.mjs";
import { runWithProgress } from "./lib/steps.mjs";

/** Each of Debian's packages, with a program that it has. */
const PACKAGES = {
  slurmctld: "slurmctld",
  slurmd: "slurmd",
  "slurm-client": "sbatch",
  munge: "munged",
  iproute2: "ip",
};

/** Debian starts a package's daemon unless this program says no. */
const POLICY = "/usr/sbin/policy-rc.d";
const REFUSAL = "#!/bin/sh\nexit 101\n";

/** Installs what is missing, and leaves no daemon running, now or after the next boot. */
async function install(folder, env) {
  const has = (program) => ask(["sh", "-c", 'command -v "$0"', program], env) !== undefined;
  const missing = Object.keys(PACKAGES).filter((name) => !has(PACKAGES[name]));
  if (missing.length === 0) return;
  if (!has("apt-get")) throw new Failure(`This check needs Debian's ${missing.join(", ")}.`);

  // The machine's own policy is covered for this one command, in a mount namespace.
  const hasPolicy = existsSync(POLICY);
  const refusal = hasPolicy ? join(folder, "policy-rc.d") : POLICY;
  const cover = [
    "unshare",
    "--mount",
    "sh",
    "-c",
    `mount --bind "$0" ${POLICY} && exec "$@"`,
    refusal,
  ];
  const apt = ["apt-get", "install", "--yes", "--no-install-recommends", ...missing];
  writeFileSync(refusal, REFUSAL, { mode: 0o755 });
  try {
    const commands = [["apt-get", "update"], hasPolicy ? [...cover, ...apt] : apt];
    await runWithProgress("Slurm, from apt", commands, {
      ...env,
      DEBIAN_FRONTEND: "noninteractive",
    });
  } finally {
    rmSync(refusal);
  }
  for (const name of missing) ask(["systemctl", "disable", name], env);
}

await main(async (args) => {
  if (
    process.platform !== "linux" ||
    ask(["unshare", "--pid", "--net", "--fork", "true"]) === undefined
  ) {
    throw new Failure("This check needs Linux, and root's right to make namespaces with unshare.");
  }
  const tools = await setUp();
  const folder = mkdtempSync(join(tmpdir(), "timemachine-slurm-"));
  const env = { ...tools.env, PATH: `${tools.env.PATH}:/usr/sbin:/sbin` };
  try {
    await install(folder, env);
    const jest = tools.npx(
      "jest",
      "--testMatch=**/*.cluster.ts",
      "--runInBand",
      "--verbose",
      ...args,
    );
    return await run(["bash", join(root, "scripts/lib/slurm-cluster.sh"), folder, ...jest], {
      env,
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
});
