// raw WORD...: submits the words on a channel of its own with no Mesa, then a release that it waits for.
#include <fcntl.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

enum { CHANNEL_ALLOC = 0x42, GEM_NEW = 0x80, GEM_PUSHBUF = 0x81, GART = 4, VM_HANDLE = 0x201, PAGE = 4096 };
enum { DMA_SEMAPHORE = 0x60, SEMAPHORE_ADDRESS_HIGH = 0x10, WRITE_LONG = 2 };
#define CALL(number, argument) ioctl(node, _IOWR('d', number, argument), &argument)
#define HEADER(method, count) ((count) << 18 | (method))

int main(int argc, char **argv) {
  int node = open(getenv("BARZERO_NODE"), O_RDWR);
  struct { uint32_t vram, gart, id, rest[19]; } channel = {VM_HANDLE, VM_HANDLE + 1};
  struct { uint32_t handle, domain; uint64_t size, address, map, rest[2]; } buffer = {0, GART, 2 * PAGE};
  if (CALL(CHANNEL_ALLOC, channel) || CALL(GEM_NEW, buffer)) return 1;
  volatile uint32_t *words = mmap(NULL, buffer.size, PROT_READ | PROT_WRITE, MAP_SHARED, node, buffer.map);

  uint32_t release[] = {HEADER(DMA_SEMAPHORE, 1), VM_HANDLE, HEADER(SEMAPHORE_ADDRESS_HIGH, 4), 0,
                        buffer.address + PAGE,    1,         WRITE_LONG};
  int count = 0;
  while (*++argv) words[count++] = strtoul(*argv, NULL, 0);
  for (int i = 0; i < 7; i++) words[count + i] = release[i];
  struct { uint64_t owner; uint32_t handle, read, write, rest[5]; } listed = {0, buffer.handle, GART, GART};
  struct { uint64_t index, offset, bytes; } pushes[] = {{0, 0, 4 * count}, {0, 4 * count, sizeof release}};
  struct { uint32_t channel, count; void *listed; uint32_t relocations, push_count; void *unused, *pushes; uint64_t rest[3]; }
      submission = {channel.id, 1, &listed, 0, 2, NULL, pushes};
  if (CALL(GEM_PUSHBUF, submission)) return 1;
  while (!words[PAGE / 4]) sched_yield();

  listed.handle++;
  CALL(GEM_PUSHBUF, submission);
  puts("released");
}
