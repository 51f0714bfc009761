// Shows a ramp from a dumb buffer that has been through PRIME, with an inverting colour table and a cursor.
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <xf86drm.h>
#include <xf86drmMode.h>
#include <errno.h>

#define CHECK(condition) if (!(condition)) exit((printf("failed: %s\n", #condition), 1))

static void flipped(int fd, unsigned sequence, unsigned seconds, unsigned microseconds, void *data) {
  printf("flip %s\n", (char *)data);
}

int main(void) {
  int fd = open("/dev/dri/card0", O_RDWR);
  CHECK(open("/dev/dri/card1", O_RDWR) < 0);
  drmModeRes *resources = drmModeGetResources(fd);
  drmModeConnector *connector = drmModeGetConnector(fd, resources->connectors[0]);
  for (int i = 0; i < connector->count_modes; i++) printf("%s@%d\n", connector->modes[i].name, connector->modes[i].vrefresh);
  drmModePropertyBlobRes *edid = drmModeGetPropertyBlob(fd, connector->prop_values[0]);
  printf("%s %.7s\n", drmModeGetProperty(fd, connector->props[0])->name, (char *)edid->data + 113);

  uint32_t crtc = resources->crtcs[0], fbs[2], handle;
  struct drm_mode_create_dumb dumb = {.width = 650, .height = 490, .bpp = 32};
  for (int i = 0; i < 2; i++) {
    CHECK(!drmIoctl(fd, DRM_IOCTL_MODE_CREATE_DUMB, &dumb));
    int shared;
    CHECK(!drmPrimeHandleToFD(fd, dumb.handle, O_RDWR, &shared));
    CHECK(!drmIoctl(fd, DRM_IOCTL_MODE_DESTROY_DUMB, &dumb.handle));
    CHECK(!drmPrimeFDToHandle(fd, shared, &handle));
    uint32_t *pixels = mmap(0, dumb.size, PROT_WRITE, MAP_SHARED, shared, 0);
    for (int y = 0; y < 490; y++)
      for (int x = 0; x < 650; x++) pixels[y * dumb.pitch / 4 + x] = (x & 255) << 16 | (y & 255) << 8 | i;
    CHECK(drmModeAddFB(fd, 650, 900, 24, 32, dumb.pitch, handle, &fbs[i]) == -EINVAL);
    CHECK(!drmModeAddFB(fd, 650, 490, 24, 32, dumb.pitch, handle, &fbs[i]));
  }
  CHECK(drmModeSetCrtc(fd, crtc, fbs[0], 0, 0, &connector->connector_id, 1, &connector->modes[0]) == -ENOSPC);
  CHECK(!drmModeSetCrtc(fd, crtc, fbs[0], 3, 5, &connector->connector_id, 1, &connector->modes[1]));
  CHECK(drmModeGetCrtc(fd, crtc)->width == 640);

  uint16_t inverse[256], same[256];
  for (int i = 0; i < 256; i++) inverse[i] = ~(same[i] = i * 0x101);
  CHECK(!drmModeCrtcSetGamma(fd, crtc, 256, inverse, same, same));
  struct drm_mode_create_dumb cursor = {.width = 64, .height = 64, .bpp = 32};
  CHECK(!drmIoctl(fd, DRM_IOCTL_MODE_CREATE_DUMB, &cursor));
  struct drm_mode_map_dumb map = {.handle = cursor.handle};
  CHECK(!drmIoctl(fd, DRM_IOCTL_MODE_MAP_DUMB, &map));
  ((uint32_t *)mmap(0, cursor.size, PROT_WRITE, MAP_SHARED, fd, map.offset))[64 + 2] = 0xff112233;
  CHECK(!drmModeSetCursor(fd, crtc, cursor.handle, 64, 64) && !drmModeMoveCursor(fd, crtc, -1, 20));

  drmVBlank before = {.request = {DRM_VBLANK_RELATIVE, 1}}, after = {.request = {DRM_VBLANK_RELATIVE, 3}};
  CHECK(!drmWaitVBlank(fd, &before) && !drmWaitVBlank(fd, &after));
  printf("%d blanks\n", after.reply.sequence - before.reply.sequence);

  struct pollfd events = {fd, POLLIN};
  CHECK(poll(&events, 1, 0) == 0);
  CHECK(!drmModePageFlip(fd, crtc, fbs[1], DRM_MODE_PAGE_FLIP_EVENT, "done"));
  CHECK(poll(&events, 1, -1) == 1);
  return drmHandleEvent(fd, &(drmEventContext){.version = 2, .page_flip_handler = flipped});
}
