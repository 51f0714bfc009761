// Shows random YUV 4:2:2 texels: UYVY on the left, and YUYV on the right.
#define OLD_GL
#include "../../roms/scene.h"

enum { SIDE = 128 };

static void set_up(void) {
  glUseProgram(make_program("varying vec2 at; void main() { gl_Position = gl_Vertex; at = gl_Vertex.xy * vec2(240, 180) / 128.0; }",
                            "varying vec2 at; uniform sampler2D pairs;"
                            "void main() { gl_FragColor = texture2D(pairs, at); }"));
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
}

static void draw(float angle) {
  static GLushort texels[SIDE * SIDE];
  for (int half = 0; half < 2; half++) {
    for (int i = 0; i < SIDE * SIDE; i++) texels[i] = rand();
    GLenum order = half ? GL_UNSIGNED_SHORT_8_8_REV_MESA : GL_UNSIGNED_SHORT_8_8_MESA;
    glTexImage2D(GL_TEXTURE_2D, 0, GL_YCBCR_MESA, SIDE, SIDE, 0, GL_YCBCR_MESA, order, texels);
    glRectf(half - 1, -1, half, 1);
  }
}

int main(int argc, char **argv) { return play(argc, argv, 1, set_up, draw); }
