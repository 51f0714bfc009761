// Shows random FXT1 blocks, which take all four modes: their colours on the left, and their alphas on the right.
#define OLD_GL
#include "../../roms/scene.h"

enum { SIDE = 128 };

static void set_up(void) {
  static GLubyte blocks[SIDE * SIDE / 2];
  for (size_t i = 0; i < sizeof blocks; i++) blocks[i] = rand();
  glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_COMPRESSED_RGBA_FXT1_3DFX, SIDE, SIDE, 0, sizeof blocks, blocks);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
  glUseProgram(make_program("void main() { gl_Position = gl_Vertex; }",
                            "uniform sampler2D blocks;"
                            "void main() {"
                            "  vec4 texel = texture2D(blocks, gl_FragCoord.xy / 128.0);"
                            "  gl_FragColor = gl_FragCoord.x < 256.0 ? texel : texel.aaaa;"
                            "}"));
}

static void draw(float angle) { glRectf(-1, -1, 1, 1); }

int main(int argc, char **argv) { return play(argc, argv, 1, set_up, draw); }
