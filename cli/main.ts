import { Command, CommanderError } from "commander";
import { version } from "../package.json";
import { InputError } from "../src/errors.ts";
import { bundledFile } from "../src/formats/bundled.ts";
import { printable } from "../src/formats/text.ts";
import { endWithLauncher } from "./launcher.ts";
import { ExitStatus } from "./options.ts";

/** A subcommand's file adds its arguments, options, example and action. The action sets `process.exitCode`. */
type Subcommand = readonly [name: string, summary: string, load: () => Promise<{ define(command: Command): void }>];

const SUBCOMMANDS: readonly Subcommand[] = [
  ["run", "play a ROM, in the terminal UI or headless", () => import("./run.ts")],
  ["exec", "run an unmodified OpenGL program on a card", () => import("./exec.ts")],
  ["repl", "drive the machine from a prompt, a pipe or a script", () => import("./repl.ts")],
  ["shader", "run a shader in TGSI, AMD IL, PTX or PowerVR USC", () => import("./shader.ts")],
  ["trace", "ray trace a mesh on the RT card", () => import("./trace.ts")],
  ["decode", "list the commands of a ROM or an Intel hang report", () => import("./decode.ts")],
  ["asm", "assemble text into machine code", () => import("./asm.ts")],
  ["disasm", "list machine code as text", () => import("./disasm.ts")],
  ["doctor", "say what exec lacks on this computer, and which package has it", () => import("./doctor.ts")],
];

/** The examples name files in `roms/`, which the user of an installed package does not have at hand. */
function orBundled(path: string | undefined): string | undefined {
  const bundled = path && bundledFile(path);
  if (bundled) console.error(`barzero: there is no roms folder here, so this is the bundled ${printable(bundled)}`);
  return bundled || path;
}

function takeBundledInput({ processedArgs }: Command): void {
  const [input] = processedArgs;
  if (processedArgs.length > 0) processedArgs[0] = Array.isArray(input) ? input.map(orBundled) : orBundled(input);
}

async function parse(args: readonly string[]): Promise<void> {
  const program = new Command("barzero")
    .description("A full-system GPU emulator that runs unmodified drivers.")
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError("(add --help for the usage)")
    .configureOutput({ outputError: (text, write) => write(printable(text.replace(/^error:/, "barzero:"), true)) })
    .exitOverride();
  const wanted = args[0] === "help" ? args[1] : args[0];
  for (const [name, summary, load] of SUBCOMMANDS) {
    const command = program.command(name).description(summary);
    if (name !== wanted) continue;
    (await load()).define(command);
    if (name !== "exec") command.hook("preAction", takeBundledInput);
  }
  await program.parseAsync(args, { from: "user" });
}

export async function main(args: readonly string[]): Promise<void> {
  endWithLauncher();
  // Bun's own console passes over a failed write, so a full disk would lose a result and still give status 0.
  console.log = (line: string) => void process.stdout.write(`${line}\n`);
  // A reader such as `head` may leave early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") process.exit();
    console.error(`barzero: cannot write the output: ${error.message}`);
    process.exit(ExitStatus.BAD_INPUT);
  });
  try {
    await parse(args);
  } catch (error) {
    if (error instanceof CommanderError) process.exit(error.exitCode && ExitStatus.BAD_INPUT);
    if (!(error instanceof InputError)) throw error;
    process.stderr.write(`barzero: ${printable(error.message, true)}\n`);
    process.stdout.write("", () => process.exit(ExitStatus.BAD_INPUT));
  }
}

if (import.meta.main) void main(process.argv.slice(2));
