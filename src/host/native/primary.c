// /dev/dri inside the program and, for a card with a display, the descriptors of shared buffers.
// The primary node is a pipe that the emulator writes events to, so read(), poll() and their kin work as they are.
#undef _FORTIFY_SOURCE
#include "library.h"
#include <dirent.h>
#include <sys/sysmacros.h>

enum { DRM_MAJOR = 226, RENDER_MINOR = 128, BUFFER_MAGIC = 0x62757a62, LISTINGS = 8 };

static struct stat primary;
static char primary_path[sizeof node_path];

static int has_display(void) { return primary.st_ino != 0; }
static int true_stat(int fd, struct stat *file) { return syscall(SYS_fstat, fd, file); }

void find_primary_node(void) {
  if (!shared || !shared->event_pipe) return;
  int folder = strrchr(node_path, '/') - node_path;
  snprintf(primary_path, sizeof primary_path, "%.*s/%u", folder, node_path, shared->event_pipe);
  stat(primary_path, &primary);
}

static int type_of(dev_t device, ino_t inode) {
  if (shared && inode == node.st_ino && device == node.st_dev) return DRM_NODE_RENDER;
  return has_display() && inode == primary.st_ino && device == primary.st_dev ? DRM_NODE_PRIMARY : DRM_NODE_NONE;
}

int node_type(int fd) {
  struct stat file;
  return true_stat(fd, &file) ? DRM_NODE_NONE : type_of(file.st_dev, file.st_ino);
}

// Any folder will do for one whose entries are made up.
static const char FOLDER[] = "/proc/self/task";

// The machine's own cards are hidden: an empty path is one that does not exist.
static const char *redirect(const char *path) {
  if (shared && path && !strcmp(path, "/dev/dri/renderD128")) return node_path;
  if (has_display() && path && (!strcmp(path, "/dev/dri") || !strcmp(path, "/dev/dri/"))) return FOLDER;
  if (!has_display() || !path || strncmp(path, "/dev/dri/", strlen("/dev/dri/"))) return path;
  return strcmp(path, PRIMARY_PATH) ? "" : primary_path;
}

// Emptying the memory file would take the machine's memory away.
#define OPENING(call) { \
    va_list rest; \
    va_start(rest, flags); \
    mode_t mode = va_arg(rest, mode_t); \
    va_end(rest); \
    const char *target = redirect(path); \
    if (target != path) flags &= ~O_TRUNC; \
    return call; \
  }
int open(const char *path, int flags, ...) OPENING(NEXT(open)(target, flags, mode))
int open64(const char *path, int flags, ...) OPENING(NEXT(open64)(target, flags, mode))
int openat(int at, const char *path, int flags, ...) OPENING(NEXT(openat)(at, target, flags, mode))
int openat64(int at, const char *path, int flags, ...) OPENING(NEXT(openat64)(at, target, flags, mode))
int __open_2(const char *path, int flags) { return open(path, flags, 0); }
int __open64_2(const char *path, int flags) { return open64(path, flags, 0); }
int access(const char *path, int mode) { return syscall(SYS_faccessat, AT_FDCWD, redirect(path), mode); }

// GBM takes nothing but a character device.
static int as_device(int failed, struct stat *file) {
  int type = failed || !has_display() ? DRM_NODE_NONE : type_of(file->st_dev, file->st_ino);
  if (type == DRM_NODE_NONE) return failed;
  file->st_mode = S_IFCHR | 0666;
  file->st_rdev = makedev(DRM_MAJOR, type == DRM_NODE_RENDER ? RENDER_MINOR : 0);
  return 0;
}

int fstat(int fd, struct stat *file) { return as_device(true_stat(fd, file), file); }
int fstat64(int fd, struct stat64 *file) { return fstat(fd, (struct stat *)file); }
int stat(const char *path, struct stat *file) {
  return as_device(syscall(SYS_newfstatat, AT_FDCWD, redirect(path), file, 0), file);
}
int stat64(const char *path, struct stat64 *file) { return stat(path, (struct stat *)file); }

int statx(int at, const char *path, int flags, unsigned mask, struct statx *file) {
  const char *target = redirect(path);
  if (target != path) flags &= ~AT_SYMLINK_NOFOLLOW;
  struct stat plain;
  int failed = syscall(SYS_statx, at, target, flags, mask, file);
  if (failed || target == path || stat(path, &plain)) return failed;
  file->stx_mode = plain.st_mode;
  file->stx_rdev_major = major(plain.st_rdev);
  file->stx_rdev_minor = minor(plain.st_rdev);
  return 0;
}

// `ls -l` asks for these.
ssize_t getxattr(const char *path, const char *name, void *value, size_t size) {
  return syscall(SYS_getxattr, redirect(path), name, value, size);
}
ssize_t lgetxattr(const char *path, const char *name, void *value, size_t size) {
  return syscall(SYS_lgetxattr, redirect(path), name, value, size);
}

// SDL and others list /dev/dri to find a card.
static struct listing { DIR *_Atomic folder; unsigned next; struct dirent64 entry; } listings[LISTINGS];

static struct listing *listing_of(DIR *folder) {
  for (int i = 0; i < LISTINGS && folder; i++)
    if (listings[i].folder == folder) return &listings[i];
  return NULL;
}

DIR *opendir(const char *path) {
  const char *target = redirect(path);
  DIR *folder = NEXT(opendir)(target);
  if (!folder || target != FOLDER) return folder;
  for (int i = 0; i < LISTINGS; i++) {
    if (!atomic_compare_exchange_strong(&listings[i].folder, &(DIR *){NULL}, folder)) continue;
    listings[i].next = 0;
    return folder;
  }
  closedir(folder);
  errno = EMFILE;
  return NULL;
}

struct dirent64 *readdir64(DIR *folder) {
  static const char *const names[] = {"card0", "renderD128"};
  struct listing *listing = listing_of(folder);
  if (!listing) return NEXT(readdir64)(folder);
  if (listing->next == sizeof names / sizeof *names) return NULL;
  listing->entry = (struct dirent64){.d_ino = 1 + listing->next, .d_reclen = sizeof listing->entry, .d_type = DT_CHR};
  strcpy(listing->entry.d_name, names[listing->next++]);
  return &listing->entry;
}

struct dirent *readdir(DIR *folder) {
  return listing_of(folder) ? (struct dirent *)readdir64(folder) : NEXT(readdir)(folder);
}

void rewinddir(DIR *folder) {
  struct listing *listing = listing_of(folder);
  if (listing) listing->next = 0;
  NEXT(rewinddir)(folder);
}

int closedir(DIR *folder) {
  struct listing *listing = listing_of(folder);
  if (listing) listing->folder = NULL;
  return NEXT(closedir)(folder);
}

int drmOpen(const char *name, const char *bus) {
  int fd = has_display() ? open(PRIMARY_PATH, O_RDWR | O_CLOEXEC) : -1;
  char driver[32] = "";
  struct { int version[3]; struct { size_t length; char *text; } texts[3]; } about = {{0}, {{sizeof driver - 1, driver}}};
  if (fd < 0 || !name || (!ioctl(fd, _IOWR(DRM_IOCTL_TYPE, 0, about), &about) && !strcmp(name, driver))) return fd;
  close(fd);
  return -1;
}

// A shared buffer's descriptor is a file of its size, which starts with this in place of its contents.
struct buffer { uint32_t handle, token; uint64_t offset, size, magic; };

static int read_buffer(int fd, struct buffer *buffer) {
  return pread(fd, buffer, sizeof *buffer, 0) == sizeof *buffer && buffer->magic == BUFFER_MAGIC + node.st_ino;
}

int share_buffer(uint32_t request, void *argument) {
  struct { uint32_t handle, flags; int fd; } *prime = argument;
  if (!prime) return EFAULT;
  struct buffer buffer = {.handle = prime->handle, .magic = BUFFER_MAGIC + node.st_ino};
  int exporting = _IOC_NR(request) == PRIME_HANDLE_TO_FD;
  if (!exporting && !read_buffer(prime->fd, &buffer)) return EINVAL;
  int status = forward_locked(_IOWR(DRM_IOCTL_TYPE, _IOC_NR(request), buffer), &(struct call){0}, &buffer, sizeof buffer);
  if (!status) prime->handle = buffer.handle;
  if (status || !exporting) return status;
  prime->fd = memfd_create("barzero-buffer", prime->flags & O_CLOEXEC ? MFD_CLOEXEC : 0);
  if (prime->fd < 0) return errno;
  if (!ftruncate(prime->fd, buffer.size) && pwrite(prime->fd, &buffer, sizeof buffer, 0) == sizeof buffer) return 0;
  close(prime->fd);
  return ENOMEM;
}

int stands_for_memory(int fd, off64_t *offset) {
  struct stat file;
  struct buffer buffer;
  if (!has_display() || true_stat(fd, &file)) return 0;
  int type = type_of(file.st_dev, file.st_ino);
  if (type != DRM_NODE_NONE) return type == DRM_NODE_PRIMARY;
  if (file.st_dev != node.st_dev || !read_buffer(fd, &buffer)) return 0;
  *offset += buffer.offset;
  return 1;
}
