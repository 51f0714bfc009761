// What the parts of the preloaded library share.
#include "link.h"
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#define NEXT(name) ({ static __typeof__(&name) next; next ? next : (next = dlsym(RTLD_NEXT, #name)); })
#define PRIMARY_PATH "/dev/dri/card0"

enum { DRM_IOCTL_TYPE = 'd', PRIME_HANDLE_TO_FD = 0x2d, PRIME_FD_TO_HANDLE = 0x2e };
enum { DRM_NODE_NONE = -1, DRM_NODE_PRIMARY = 0, DRM_NODE_RENDER = 2, DRM_NODES = 3 };

#pragma GCC visibility push(hidden)
extern struct link *shared;
extern struct stat node;
extern char node_path[64];

// These two return 0 or an errno.
int forward_locked(uint32_t request, const struct call *call, void *argument, size_t argument_bytes);
int share_buffer(uint32_t request, void *argument);
void find_primary_node(void);
int node_type(int fd);
// Whether a descriptor stands for part of the memory file without being it. If so, `offset` is moved there.
int stands_for_memory(int fd, off64_t *offset);
#pragma GCC visibility pop
