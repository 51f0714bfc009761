// For yuv420p, ffmpeg asks for the first format that a VA-API driver lists, which is YV12. On the G45 the driver
// decodes to I420 and cannot convert. Preloaded into ffmpeg, this leaves YV12 out of the list.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <string.h>

struct image_format { char fourcc[4]; unsigned rest[11]; };

int vaQueryImageFormats(void *display, struct image_format *formats, int *count) {
  int (*query)(void *, struct image_format *, int *) = dlsym(RTLD_NEXT, "vaQueryImageFormats");
  int status = query(display, formats, count), kept = 0;
  for (int i = 0; i < *count; i++)
    if (memcmp(formats[i].fourcc, "YV12", 4)) formats[kept++] = formats[i];
  *count = kept;
  return status;
}
