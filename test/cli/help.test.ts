import { Command } from "commander";
import { expect, test } from "vitest";
import { subcommandsOf } from "../released/surface.ts";
import { ROOT } from "./barzero.ts";

test.each(subcommandsOf(ROOT))("the help of %s has examples, which it accepts", async (name) => {
  let help = "";
  const defined = async () => {
    const command = new Command(name).exitOverride().configureOutput({ writeOut: (text) => (help += text) });
    (await import(`../../cli/${name}.ts`)).define(command);
    return command.action(() => {});
  };
  await expect((await defined()).parseAsync(["--help"], { from: "user" })).rejects.toMatchObject({ exitCode: 0 });
  const examples = help
    .match(/^Examples?:\n(.*)/ms)[1]
    .trim()
    .split("\n");
  for (const example of examples) {
    const [, rest] = example.match(new RegExp(`barzero ${name}\\b([^|<>]*)`));
    const words = rest.match(/'[^']*'|\S+/g)?.map((word) => word.replaceAll("'", "")) ?? [];
    await (await defined()).parseAsync(words, { from: "user" });
  }
});
