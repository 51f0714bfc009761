// Reading a user's file within a limit, and writing one whole or not at all.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { KIB, MIB } from "../../components/arena.ts";
import { InputError } from "../errors.ts";

const START_BYTES = 16;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "part of the path is not a folder; check the path",
  EISDIR: "it is a folder; name a file",
  EACCES: "permission denied; check who owns it",
  EROFS: "the file system is read-only; choose another place",
  ENOSPC: "the disk is full; make room or choose another place",
  EDQUOT: "your disk quota is used up; make room or choose another place",
  EFBIG: "it would pass the limit on the size of files; raise that (ulimit -f)",
};

function fileError(path: string, verb: string, error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ? new InputError(`${path}: cannot ${verb} it: ${CAUSES[code] ?? message}`) : error;
}

export function describeSize(bytes: number): string {
  if (bytes >= MIB) return `${+(bytes / MIB).toFixed(1)} MiB`;
  return bytes >= KIB ? `${+(bytes / KIB).toFixed(1)} KiB` : `${bytes} bytes`;
}

/** A file's bytes. A pipe or a device is read up to the limit too. The limit may depend on how the file starts. */
export function readFile(path: string, limit: number | ((start: Uint8Array) => number)): Uint8Array {
  let descriptor: number | undefined;
  const check = (size: number, start: Uint8Array): void => {
    const most = typeof limit === "number" ? limit : limit(start);
    if (size > most) throw new InputError(`${path}: it is larger than the limit of ${describeSize(most)}`);
  };
  try {
    descriptor = fs.openSync(path, "r");
    const found = fs.fstatSync(descriptor);
    const size = found.isFile() ? found.size : 0;
    const start = new Uint8Array(START_BYTES);
    if (size > 0) check(size, start.subarray(0, fs.readSync(descriptor, start, 0, START_BYTES, 0)));
    const pieces: Uint8Array[] = [];
    for (let total = 0; ; ) {
      const piece = new Uint8Array(Math.max(size - total, 64 * KIB));
      const count = fs.readSync(descriptor, piece);
      if (count === 0) return pieces.length === 1 ? pieces[0] : Bun.concatArrayBuffers(pieces, total, true);
      pieces.push(count * 2 < piece.length ? piece.slice(0, count) : piece.subarray(0, count));
      total += count;
      check(total, pieces[0]);
    }
  } catch (error) {
    throw fileError(path, "read", error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

function copyOut(source: number, path: string): void {
  const { size, mode } = fs.fstatSync(source);
  const piece = new Uint8Array(Math.min(size, MIB));
  const copy = fs.openSync(path, "wx", mode);
  try {
    for (let done = 0; done < size; ) {
      const count = fs.readSync(source, piece, 0, piece.length, done);
      fs.writeFileSync(copy, piece.subarray(0, count));
      done += count;
    }
    fs.fsyncSync(copy);
  } finally {
    fs.closeSync(copy);
  }
}

/**
 * A file that is written piece by piece beside its place, and takes that place only on `commit`. Until then it has
 * no name, so that even a process that is killed leaves nothing behind.
 */
export class PendingFile {
  private descriptor: number | undefined;
  private target: string;
  /** Absent for a pipe or a device, which is written directly. */
  private temporary: string | undefined;

  constructor(private readonly path: string) {
    this.target = path;
    process.on("exit", this.discard);
    this.attempt(() => {
      const old = fs.statSync(path, { throwIfNoEntry: false });
      if (old && !old.isFile()) {
        this.descriptor = fs.openSync(path, "w");
        return;
      }
      if (old) {
        fs.accessSync(path, fs.constants.W_OK);
        this.target = fs.realpathSync(path);
      }
      const name = `.${basename(this.target).slice(0, 40)}.${randomBytes(6).toString("hex")}.part`;
      const temporary = join(dirname(this.target), name);
      this.descriptor = fs.openSync(temporary, "wx+", old?.mode);
      this.temporary = temporary;
      fs.rmSync(temporary);
    });
  }

  write(data: Uint8Array | string): void {
    this.attempt(() => fs.writeFileSync(this.descriptor as number, data));
  }

  commit(): void {
    this.attempt(() => {
      if (!this.temporary) return;
      copyOut(this.descriptor as number, this.temporary);
      fs.renameSync(this.temporary, this.target);
    });
    this.discard();
  }

  /** Leaves any old file as it was. It does nothing after `commit`. */
  readonly discard = (): void => {
    process.off("exit", this.discard);
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    if (this.temporary) fs.rmSync(this.temporary, { force: true });
    this.descriptor = this.temporary = undefined;
  };

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.discard();
      throw fileError(this.path, "write", error);
    }
  }
}

/**
 * A new file that has its name while it grows, and so outlives a kill. It replaces nothing: where `wanted` is taken,
 * it is `wanted.partial`, or `wanted.partial2` and so on.
 */
export class GrowingFile {
  readonly path: string;
  private descriptor: number | undefined;

  constructor(wanted: string) {
    for (let count = 0; ; count++) {
      this.path = count === 0 ? wanted : `${wanted}.partial${count > 1 ? count : ""}`;
      try {
        this.descriptor = fs.openSync(this.path, "wx", fs.statSync(wanted, { throwIfNoEntry: false })?.mode);
        return;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError(this.path, "write", error);
      }
    }
  }

  write(data: Uint8Array | string): void {
    try {
      fs.writeFileSync(this.descriptor as number, data);
    } catch (error) {
      throw fileError(this.path, "write", error);
    }
  }

  commit(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  /** Removes the file, unless another has taken its name. */
  readonly discard = (): void => {
    if (this.descriptor === undefined) return;
    const named = fs.statSync(this.path, { throwIfNoEntry: false });
    if (named?.ino === fs.fstatSync(this.descriptor).ino) fs.rmSync(this.path);
    this.commit();
  };
}

export function writeWhole(path: string, data: Uint8Array | string): void {
  const file = new PendingFile(path);
  file.write(data);
  file.commit();
}

/** Refuses a path that cannot be written, before the work that would fill it. */
export function checkWritable(path: string): void {
  if (!fs.existsSync(path) || !fs.statSync(path).isFIFO()) new PendingFile(path).discard();
}
