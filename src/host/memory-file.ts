// Memory that other processes can map, and futexes on it.
import { dlopen, ptr } from "bun:ffi";
import { closeSync, fchmodSync, ftruncateSync, writeSync } from "node:fs";
import { InputError } from "../errors.ts";

const SYS_FUTEX: Readonly<Record<string, number>> = { x64: 202, arm64: 98 };
const FUTEX_WAIT = 0;
const FUTEX_WAKE = 1;
const EVERYONE = 0x7fffffff;
const MFD_CLOEXEC = 1;
const O_NONBLOCK_CLOEXEC = 0x80800;
const PROT_READ_WRITE = 0x3;
const MAP_SHARED_FIXED = 0x11;
const MADV_REMOVE = 9;
const OWNER_ONLY = 0o600;

const SIGNATURES = {
  memfd_create: { args: ["ptr", "u32"], returns: "i32" },
  pipe2: { args: ["ptr", "i32"], returns: "i32" },
  mmap: { args: ["ptr", "u64", "i32", "i32", "i32", "i64"], returns: "ptr" },
  madvise: { args: ["ptr", "u64", "i32"], returns: "i32" },
  syscall: { args: ["i64", "ptr", "i32", "i32", "ptr"], returns: "i32" },
} as const;

function openLibc(): ReturnType<typeof dlopen<typeof SIGNATURES>>["symbols"] {
  try {
    if (process.platform === "linux" && process.arch in SYS_FUTEX) return dlopen("libc.so.6", SIGNATURES).symbols;
  } catch {
    // Another libc gets the same answer as another system.
  }
  throw new InputError("exec needs Linux with glibc, on x86-64 or AArch64; elsewhere, play a recording with run");
}

export class MemoryFile {
  private readonly libc = openLibc();
  private readonly descriptor = this.libc.memfd_create(Buffer.from("barzero\0"), MFD_CLOEXEC);
  private readonly timeout = new BigInt64Array(2);
  private pipe: number[] = [];
  /** Any process of this user, and of no other, can open the file here, whatever descriptors it has closed. */
  readonly path = `/proc/${process.pid}/fd/${this.descriptor}`;

  constructor(bytes: number) {
    if (this.descriptor < 0) throw new InputError("cannot create a memory file; raise the limit on open files");
    fchmodSync(this.descriptor, OWNER_ONLY);
    try {
      ftruncateSync(this.descriptor, bytes);
    } catch {
      throw new InputError("cannot create a memory file of 2 GiB; raise the limit on the size of files (ulimit -f)");
    }
  }

  /** Puts the file's pages in place of a range of a shared WebAssembly memory, at the same offset. */
  mapOver(memory: Uint8Array, start: number, length: number): void {
    const address = ptr(memory, start);
    if (this.libc.mmap(address, length, PROT_READ_WRITE, MAP_SHARED_FIXED, this.descriptor, start) !== address) {
      throw new InputError("cannot map the machine's memory; raise the limit on virtual memory");
    }
  }

  /** Gives mapped pages back to the system, after which they read as zeros. Says whether it could. */
  release(memory: Uint8Array, start: number, length: number): boolean {
    return this.libc.madvise(ptr(memory, start), length, MADV_REMOVE) === 0;
  }

  /** Sleeps while a word has a value, until it is woken. `Atomics.wait` does not reach across processes. */
  wait(words: Int32Array, index: number, value: number, milliseconds: number): void {
    this.timeout[0] = BigInt(Math.floor(milliseconds / 1000));
    this.timeout[1] = BigInt(Math.floor((milliseconds % 1000) * 1e6));
    this.libc.syscall(SYS_FUTEX[process.arch], ptr(words, 4 * index), FUTEX_WAIT, value, this.timeout);
  }

  wake(words: Int32Array, index: number): void {
    this.libc.syscall(SYS_FUTEX[process.arch], ptr(words, 4 * index), FUTEX_WAKE, EVERYONE, null);
  }

  /** Makes a pipe that other processes can open as they do the file, and gives its descriptor. */
  openEventPipe(): number {
    const ends = new Int32Array(2);
    if (this.libc.pipe2(ends, O_NONBLOCK_CLOEXEC))
      throw new InputError("cannot create a pipe; raise the limit on open files");
    this.pipe = [...ends];
    return ends[0];
  }

  sendEvent(event: Uint32Array): void {
    try {
      writeSync(this.pipe[1], event);
    } catch {
      // The pipe is full, so nobody reads events.
    }
  }

  close(): void {
    for (const descriptor of [this.descriptor, ...this.pipe.splice(0)]) closeSync(descriptor);
  }
}
