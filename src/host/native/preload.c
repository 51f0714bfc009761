// Preloaded into a program: shows libdrm one PCI card, and forwards the calls on it to the emulator.
// The card's device node is the emulator's memory file, so open() and mmap() work as they are.
#include "library.h"
#include <pthread.h>

enum { DRM_BUS_PCI = 0, SPINS = 2000 };

struct link *shared;
struct stat node;
char node_path[64];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct slot *slot;

static void forget_slot(void) {
  slot = NULL;
  pthread_mutex_init(&lock, NULL);
}

__attribute__((constructor)) static void plug_in(void) {
  const char *path = getenv(NODE_VARIABLE);
  snprintf(node_path, sizeof node_path, "%s", path ? path : "");
  shared = open_link(path, &node);
  find_primary_node();
  pthread_atfork(NULL, NULL, forget_slot);
}

static int is_node(int fd) { return node_type(fd) != DRM_NODE_NONE; }

static int claim_slot(void) {
  for (int i = 0; i < SLOTS && !slot; i++) {
    uint32_t vacant = 0;
    if (!atomic_compare_exchange_strong(&shared->slots[i].pid, &vacant, getpid())) continue;
    slot = &shared->slots[i];
    shared->connections++;
  }
  return slot != NULL;
}

static void wait_for_tail(uint32_t wanted) {
  for (int spins = 0; spins < SPINS; spins++)
    if ((int32_t)(slot->tail - wanted) >= 0) return;
  slot->wanted_tail = wanted;
  for (;;) {
    slot->waiting = 1;
    if ((int32_t)(slot->tail - wanted) >= 0) return;
    // The emulator may clear the flag late, for an earlier wait. Sleeping on the flag itself notices that.
    futex_wait(&slot->waiting, 1, NULL);
  }
}

static struct record *record_at(uint32_t position) {
  return (struct record *)&shared->rings[slot - shared->slots][position % RING_BYTES];
}

// Makes room for a record in one piece. A full ring is left to drain by half, so that waits are few.
static uint32_t reserve(uint32_t bytes) {
  uint32_t head = slot->head, to_end = RING_BYTES - head % RING_BYTES;
  uint32_t skipped = bytes > to_end ? to_end : 0;
  uint32_t needed = skipped + bytes;
  if (head + needed - slot->tail > RING_BYTES)
    wait_for_tail(head - RING_BYTES + (needed > RING_BYTES / 2 ? needed : RING_BYTES / 2));
  if (skipped) *record_at(head) = (struct record){.bytes = skipped, .request = REQUEST_SKIP};
  return head + skipped;
}

static size_t padded(size_t bytes) { return (bytes + 15) & ~(size_t)15; }

struct found { void *data; size_t bytes; uint32_t owner_tag; };

// Joins the arrays that the first array's elements own, unless `to` is null. Returns their size.
static size_t join_arrays(const struct array *array, const struct found *first, size_t stride, char *to) {
  size_t total = 0;
  for (char *owner = first->data; owner < (char *)first->data + first->bytes; owner += stride) {
    size_t bytes = (size_t) * (uint32_t *)(owner + array->count_at) * array->element_bytes;
    void *data = (void *)(uintptr_t) * (uint64_t *)(owner + array->pointer_at);
    if (to && data) memcpy(to + total, data, bytes);
    total += bytes;
  }
  return total;
}

// Returns 0 or an errno.
static int find_array(const struct array *array, char *argument, size_t argument_bytes, const struct found *first,
                      struct found *found) {
  char *owner = argument;
  if (array->owner) {
    if (array->owner * sizeof(uint64_t) > first->bytes) return 0;
    owner = (char *)(uintptr_t)((uint64_t *)first->data)[array->owner - 1];
    if (!owner) return EFAULT;
    found->owner_tag = *(uint32_t *)owner;
  } else if (array->pointer_at + sizeof(uint64_t) > argument_bytes) return EINVAL;
  size_t count = array->count_at == UNCOUNTED ? 1 : *(uint32_t *)(owner + array->count_at);
  found->data = (void *)(uintptr_t) * (uint64_t *)(owner + array->pointer_at);
  found->bytes = count * array->element_bytes;
  return found->bytes && !found->data && (!array->returned || array->returned == UPDATED) ? EFAULT : 0;
}

// Returns 0 or an errno.
static int forward(uint32_t request, const struct call *call, char *argument, size_t argument_bytes) {
  struct found arrays[CALL_ARRAYS] = {0};
  struct array_header *headers[CALL_ARRAYS];
  int count = 0;
  size_t bytes = sizeof(struct record) + padded(argument_bytes);
  if (argument_bytes && !argument) return EFAULT;
  if (call->reply_at + call->reply_bytes > argument_bytes) return EINVAL;
  for (; count < CALL_ARRAYS && call->arrays[count].element_bytes; count++) {
    const struct array *array = &call->arrays[count];
    int error = 0;
    if (array->owner == EACH_OWNS) arrays[count].bytes = join_arrays(array, arrays, call->arrays->element_bytes, NULL);
    else error = find_array(array, argument, argument_bytes, arrays, &arrays[count]);
    if (error) return error;
    bytes += sizeof(struct array_header) + padded(arrays[count].bytes);
  }
  if (bytes > RING_BYTES / 2) return EINVAL;
  if (!claim_slot()) return EMFILE;

  uint32_t start = reserve(bytes);
  struct record *record = record_at(start);
  *record = (struct record){.bytes = bytes, .request = request};
  char *copy = (char *)(record + 1), *at = copy + padded(argument_bytes);
  memcpy(copy, argument, argument_bytes);
  for (int i = 0; i < count; at += padded(arrays[i++].bytes)) {
    headers[i] = (struct array_header *)at;
    *headers[i] = (struct array_header){padded(arrays[i].bytes), arrays[i].bytes, arrays[i].owner_tag};
    at += sizeof(struct array_header);
    if (call->arrays[i].owner == EACH_OWNS) join_arrays(&call->arrays[i], arrays, call->arrays->element_bytes, at);
    else if (call->arrays[i].returned && call->arrays[i].returned != UPDATED) memset(at, 0, arrays[i].bytes);
    else if (arrays[i].bytes) memcpy(at, arrays[i].data, arrays[i].bytes);
  }
  slot->head = start + bytes;
  wake_emulator(shared);

  if (!call->posted) {
    wait_for_tail(start + bytes);
    if (_IOC_DIR(request) & _IOC_READ) memcpy(argument, copy, argument_bytes);
    for (int i = 0; i < count; i++)
      if (call->arrays[i].returned && arrays[i].data && headers[i]->bytes <= arrays[i].bytes)
        memcpy(arrays[i].data, headers[i] + 1, headers[i]->bytes);
  }
  memcpy(argument + call->reply_at, call->reply, call->reply_bytes);
  return call->posted ? 0 : record->status;
}

int forward_locked(uint32_t request, const struct call *call, void *argument, size_t argument_bytes) {
  pthread_mutex_lock(&lock);
  int status = forward(request, call, argument, argument_bytes);
  pthread_mutex_unlock(&lock);
  return status;
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (_IOC_TYPE(request) != DRM_IOCTL_TYPE || !shared) return NEXT(ioctl)(fd, request, argument);
  // Asking the kernel would cost more than a posted call, and a new file's first call is never one.
  static _Atomic int last_node = -1;
  const struct call *call = &shared->calls[_IOC_NR(request)];
  if (!call->posted || fd != last_node) {
    int ours = is_node(fd);
    last_node = ours ? fd : -1;
    if (!ours) return NEXT(ioctl)(fd, request, argument);
  }
  int sharing = _IOC_NR(request) == PRIME_HANDLE_TO_FD || _IOC_NR(request) == PRIME_FD_TO_HANDLE;
  int status = sharing ? share_buffer(request, argument) : forward_locked(request, call, argument, _IOC_SIZE(request));
  if (!status && call->maps_at) {
    uint64_t *range = (uint64_t *)((char *)argument + call->maps_at);
    range[2] = (uintptr_t)mmap(NULL, range[1], PROT_READ | PROT_WRITE, MAP_SHARED, fd, range[0]);
    if (range[2] == (uintptr_t)MAP_FAILED) return -1;
  }
  if (status) errno = status;
  return status ? -1 : 0;
}

// A recording must know which memory the program can write by itself.
static void *report_map(void *map, int fd, uint64_t offset, uint64_t length) {
  if (map != MAP_FAILED && fd >= 0 && shared && shared->reports_maps && is_node(fd))
    forward_locked(REQUEST_MAPPED, &(struct call){0}, (uint64_t[]){offset, length}, 2 * sizeof(uint64_t));
  return map;
}

// Allocators map memory before dlsym() can work, so these go straight to the kernel.
void *mmap64(void *address, size_t length, int protection, int flags, int fd, off64_t offset) {
  int reopened = fd >= 0 && stands_for_memory(fd, &offset);
  if (reopened) fd = syscall(SYS_openat, AT_FDCWD, node_path, O_RDWR | O_CLOEXEC);
  void *map = report_map((void *)syscall(SYS_mmap, address, length, protection, flags, fd, offset), fd, offset, length);
  if (reopened) close(fd);
  return map;
}

void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
  return mmap64(address, length, protection, flags, fd, offset);
}

// Mesa polls its fence between yields, which would take a core from the emulator. Sleep until the card rests.
int sched_yield(void) {
  if (!slot || (slot->tail == slot->head && !shared->busy)) return syscall(SYS_sched_yield);
  shared->yielding = 1;
  futex_wait(&shared->busy, shared->busy, &(struct timespec){.tv_nsec = shared->busy ? 2000000 : 50000});
  return 0;
}

// libdrm's drmDevice, with what it points to.
struct device {
  char **nodes;
  int available_nodes, bus_type;
  struct pci_address { uint16_t domain; uint8_t bus, device, function; } *address;
  struct pci_identity { uint16_t vendor, device, subvendor, subdevice; uint8_t revision; } *identity;
};

static struct device *the_device(void) {
  static char *nodes[DRM_NODES] = {PRIMARY_PATH, node_path, node_path};
  static struct pci_address address = {.device = 1};
  static struct pci_identity identity;
  static struct device device = {nodes, 1 << DRM_NODE_RENDER, DRM_BUS_PCI, &address, &identity};
  if (shared->event_pipe) device.available_nodes |= 1 << DRM_NODE_PRIMARY;
  identity.vendor = shared->vendor;
  identity.device = shared->device;
  return &device;
}

int drmGetDevices2(uint32_t flags, struct device *devices[], int most) {
  if (!shared || (devices && most < 1)) return 0;
  if (devices) devices[0] = the_device();
  return 1;
}

int drmGetDevice2(int fd, uint32_t flags, struct device **device) {
  if (!is_node(fd)) return -ENODEV;
  *device = the_device();
  return 0;
}

int drmGetDevices(struct device *devices[], int most) { return drmGetDevices2(0, devices, most); }
int drmGetDevice(int fd, struct device **device) { return drmGetDevice2(fd, 0, device); }
int drmGetNodeTypeFromFd(int fd) { return is_node(fd) ? node_type(fd) : (errno = ENODEV, -1); }
void drmFreeDevice(struct device **device) { if (device) *device = NULL; }
void drmFreeDevices(struct device *devices[], int count) {}
