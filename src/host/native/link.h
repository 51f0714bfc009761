// The start of the memory file that a program shares with the emulator. ../link.ts has the same layout.
#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NODE_VARIABLE "BARZERO_NODE"

enum { SLOTS = 64, RING_BYTES = 1 << 18, CALL_ARRAYS = 4, REPLY_WORDS = 9 };

typedef _Atomic uint32_t word;

// How to forward one ioctl. The emulator fills these in, so this code knows no driver.
struct call {
  // A posted call returns at once, with `reply` copied into its argument.
  uint32_t posted, reply_at, reply_bytes, reply[REPLY_WORDS];
  // Arrays that the argument points to. Those that are not `returned` go to the emulator. With an `owner`
  // of n, the pointer and the count lie in what the first array's nth pointer points to.
  struct array { uint32_t pointer_at, count_at, element_bytes, returned, owner; } arrays[CALL_ARRAYS];
  // Unless 0: where the answer has an offset and a size to map, and room for the address.
  uint32_t maps_at;
};

// A record is followed by the argument and its arrays, each padded to 16 bytes.
struct record { uint32_t bytes, request, status, unused; };
// Each array comes after one of these. The emulator may shorten an array that is returned.
struct array_header { uint32_t room, bytes, owner_tag, unused; };
#define UNCOUNTED UINT32_MAX
// As an owner: each element of the first array has a pointer and a count, and all their arrays are joined.
#define EACH_OWNS UINT32_MAX
// An array that is `returned` like this also goes to the emulator.
enum { UPDATED = 2 };
enum { REQUEST_SKIP = 0, REQUEST_MAPPED = 1 };

// One process's ring. `head` and `tail` count bytes, and wrap at 2^32.
struct slot {
  _Alignas(64) word head;
  _Alignas(64) word tail;
  _Alignas(64) word pid;
  word waiting, wanted_tail;
};

struct link {
  _Alignas(64) word doorbell;
  word sleeping, connections, ended, start_error;
  _Alignas(64) word busy;
  word yielding;
  _Alignas(64) uint32_t vendor;
  uint32_t device, reports_maps, event_pipe;
  _Alignas(4096) struct call calls[256];
  _Alignas(4096) struct slot slots[SLOTS];
  _Alignas(65536) unsigned char rings[SLOTS][RING_BYTES];
};

static inline void futex_wait(word *at, uint32_t value, const struct timespec *timeout) {
  syscall(SYS_futex, at, FUTEX_WAIT, value, timeout, NULL, 0);
}

static inline void wake_emulator(struct link *link) {
  if (!link->sleeping || !atomic_exchange(&link->sleeping, 0)) return;
  link->doorbell++;
  syscall(SYS_futex, &link->doorbell, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

// No descriptor is kept, since programs close those that they do not know.
static inline struct link *open_link(const char *path, struct stat *file) {
  int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
  if (fd < 0) return NULL;
  void *link = MAP_FAILED;
  if (!fstat(fd, file)) link = mmap(NULL, sizeof(struct link), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  close(fd);
  return link == MAP_FAILED ? NULL : link;
}
