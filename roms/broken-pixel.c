// Broken on purpose: a lit ball with a black rim. docs/debugging.md finds out why.
#include "scene.h"

#define SQUARE(scale, depth)                                                                                           \
  "out vec2 at;"                                                                                                       \
  "void main() {"                                                                                                      \
  "  at = 1.25 * vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.25;"                                                \
  "  gl_Position = vec4(at * " scale ", " depth ", 1);"                                                                \
  "}"

static GLuint ball, sky;

static void set_up(void) {
  ball = make_program(SQUARE("vec2(0.54, 0.72)", "0.0"),
                      "in vec2 at; out vec4 colour;"
                      "void main() {"
                      "  if (dot(at, at) > 1.2) discard;"
                      "  vec3 normal = vec3(at, sqrt(1.0 - dot(at, at)));"
                      "  colour = vec4(vec3(1.0, 0.5, 0.2) * (0.5 + 0.5 * dot(normal, vec3(-0.5, 0.6, 0.6))), 1);"
                      "}");
  sky = make_program(SQUARE("0.8", "0.5"),
                     "in vec2 at; out vec4 colour;"
                     "void main() { colour = vec4(0.5 - 0.2 * at.y, 0.7 - 0.15 * at.y, 0.9, 1); }");
  glEnable(GL_DEPTH_TEST);
  glClearColor(1, 1, 1, 1);
}

static void draw(float angle) {
  use_program(ball, angle);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
  use_program(sky, angle);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
}

int main(int argc, char **argv) { return play(argc, argv, 1, set_up, draw); }
