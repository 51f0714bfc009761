// Preloaded into ffmpeg, this makes it ask Intel's VA-API driver for I420, which is all that it gives on a G45.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>

struct image_format { char fourcc[4]; unsigned rest[11]; };
struct attribute { int type; unsigned flags; int value_type; void *value; };
enum { PIXEL_FORMAT = 1, SETTABLE = 2, INTEGER = 1 };

// ffmpeg reads pictures back in the first format that is listed for yuv420p, and the driver cannot convert to YV12.
int vaQueryImageFormats(void *display, struct image_format *formats, int *count) {
  __typeof__(&vaQueryImageFormats) query = dlsym(RTLD_NEXT, "vaQueryImageFormats");
  int status = query(display, formats, count), kept = 0;
  for (int i = 0; i < *count; i++)
    if (memcmp(formats[i].fourcc, "YV12", 4)) formats[kept++] = formats[i];
  *count = kept;
  return status;
}

// Unless it is marked so, the driver ignores the format, and widens a surface only after it has told the card its pitch.
int vaCreateSurfaces(void *display, unsigned format, unsigned width, unsigned height, unsigned *surfaces,
                     unsigned count, struct attribute *attributes, unsigned attribute_count) {
  __typeof__(&vaCreateSurfaces) create = dlsym(RTLD_NEXT, "vaCreateSurfaces");
  for (unsigned i = 0; i < attribute_count; i++) {
    if (attributes[i].type != PIXEL_FORMAT) continue;
    attributes[i].flags |= SETTABLE;
    attributes[i].value_type = INTEGER;
  }
  return create(display, format, width, height, surfaces, count, attributes, attribute_count);
}
