// The licences of other people's code in the kernel. The Lab build writes its own list.
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./lib/checkout.mjs";

const NOTICES = "{,dist/}{LICEN[CS]E,Licen[cs]e,licen[cs]e,COPYING,NOTICE,ThirdPartyNotice}*";

/** The folders of the packages that hold these files. Paths are relative to the checkout. */
export function packagesOf(files) {
  return files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
}

/** One text, with the name, source and notices of each package. */
export function licenseText(folders) {
  const sections = [...new Set(folders)].sort().map((folder) => {
    const read = (file) => readFileSync(join(root, folder, file), "utf8").trim();
    const { name, version, license, repository } = JSON.parse(read("package.json"));
    const notices = globSync(NOTICES, { cwd: join(root, folder) })
      .sort()
      .map(read);
    if (!license && notices.length === 0) throw new Error(`The package ${name} has no licence.`);
    const facts = [
      `${name} ${version}`,
      license && `Licence: ${license}`,
      repository && `Source: ${repository.url ?? repository}`,
    ];
    return [facts.filter(Boolean).join("\n"), ...notices].join("\n\n");
  });
  const intro = "The kernel includes the packages below, each under its own licence.";
  return `${[intro, ...sections].join(`\n\n${"=".repeat(80)}\n`)}\n`;
}
