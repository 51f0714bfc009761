// The program behind the OpenGL cards' snapshots. They were saved in its last pass, so what follows needs the
// textures, the depth and the colours that the snapshot's memory holds.
#define OLD_GL
#include "../../../roms/scene.h"

enum { SIDE = 32, VIEW_WIDTH = 96, VIEW_HEIGHT = 64 };

static GLuint texture(const void *texels, int width, int height) {
  GLuint name;
  glGenTextures(1, &name);
  glBindTexture(GL_TEXTURE_2D, name);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
  return name;
}

static void draw_to(GLuint target, int width, int height) {
  GLuint framebuffer, depth;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, target, 0);
  glGenRenderbuffers(1, &depth);
  glBindRenderbuffer(GL_RENDERBUFFER, depth);
  glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH24_STENCIL8, width, height);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_STENCIL_ATTACHMENT, GL_RENDERBUFFER, depth);
  glViewport(0, 0, width, height);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
}

// A texel to a pixel, so that no result hangs on rounding.
static void square(GLuint source, int x, int y, float z, float width, float height) {
  glBindTexture(GL_TEXTURE_2D, source);
  glBegin(GL_TRIANGLE_STRIP);
  for (int corner = 0; corner < 4; corner++) {
    int right = corner & 1, top = corner >> 1;
    glTexCoord2f(right, top);
    glVertex3f(2 * (x + SIDE * right) / width - 1, 2 * (y + SIDE * top) / height - 1, z);
  }
  glEnd();
}

int main(void) {
  static GLuint texels[SIDE][SIDE];
  for (int y = 0; y < SIDE; y++)
    for (int x = 0; x < SIDE; x++) texels[y][x] = 0xff000000 | (x ^ y) << 19 | y << 11 | x << 3;
  open_context();
  glEnable(GL_TEXTURE_2D);
  glEnable(GL_DEPTH_TEST);
  GLuint loaded = texture(texels, SIDE, SIDE), drawn = texture(NULL, SIDE, SIDE);
  glClearColor(1, 1, 0, 1);
  draw_to(drawn, SIDE, SIDE);
  square(loaded, 5, 9, 0, SIDE, SIDE);
  glClearColor(0, 0.2, 0.4, 1);
  draw_to(texture(NULL, VIEW_WIDTH, VIEW_HEIGHT), VIEW_WIDTH, VIEW_HEIGHT);
  for (int i = 0; i < 6; i++) square(i & 1 ? drawn : loaded, 3 + 11 * i, 2 + 5 * i, i % 3 * 0.3 - i * 0.01, VIEW_WIDTH, VIEW_HEIGHT);
  glFinish();
  return glGetError();
}
