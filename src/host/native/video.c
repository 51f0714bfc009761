// On an Intel card: steers a program's calls to libva around two traps in the driver, which on a G45 gives only I420.
#include "library.h"

enum { INTEL = 0x8086, PIXEL_FORMAT = 1, SETTABLE = 2, INTEGER = 1, MOST_ATTRIBUTES = 16, UNIMPLEMENTED = 0x14 };

struct image_format { char fourcc[4]; unsigned rest[11]; };
struct attribute { int type; unsigned flags; int value_type; void *value; };

static int is_intel(void) { return shared && shared->vendor == INTEL; }

// A plug-in's libva is in a scope of its own, where RTLD_NEXT does not look.
static void *in_libva(const char *name) {
  void *found = dlsym(RTLD_NEXT, name), *library = found ? NULL : dlopen("libva.so.2", RTLD_LAZY | RTLD_NOLOAD);
  if (!library) return found;
  found = dlsym(library, name);
  dlclose(library);
  return found;
}

// ffmpeg 5 reads pictures back in the first planar format that is listed: YV12, to which the driver cannot convert.
int vaQueryImageFormats(void *display, struct image_format *formats, int *count) {
  __typeof__(&vaQueryImageFormats) query = in_libva("vaQueryImageFormats");
  int status = query ? query(display, formats, count) : UNIMPLEMENTED;
  for (int i = 1; !status && is_intel() && i < *count; i++) {
    if (memcmp(formats[i].fourcc, "I420", 4)) continue;
    struct image_format i420 = formats[i];
    memmove(formats + 1, formats, i * sizeof *formats);
    formats[0] = i420;
  }
  return status;
}

// The driver ignores a format that is not marked, and then widens the surface after it has told the card its pitch.
int vaCreateSurfaces(void *display, unsigned format, unsigned width, unsigned height, unsigned *surfaces,
                     unsigned count, struct attribute *attributes, unsigned attribute_count) {
  __typeof__(&vaCreateSurfaces) create = in_libva("vaCreateSurfaces");
  struct attribute marked[MOST_ATTRIBUTES];
  if (is_intel() && attributes && attribute_count <= MOST_ATTRIBUTES) {
    attributes = memcpy(marked, attributes, attribute_count * sizeof *marked);
    for (unsigned i = 0; i < attribute_count; i++) {
      if (marked[i].type != PIXEL_FORMAT) continue;
      marked[i].flags |= SETTABLE;
      marked[i].value_type = INTEGER;
    }
  }
  return create ? create(display, format, width, height, surfaces, count, attributes, attribute_count) : UNIMPLEMENTED;
}
