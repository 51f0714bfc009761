// A striped coil, bent into a ring, that turns, made by the vertex shader from nothing but its indices.
// Card: rv770
#include "scene.h"

enum { ALONG = 280, AROUND = 16, LOOP_FRAMES = 120 };

static GLuint coil;

static void set_up(void) {
  static GLushort indices[ALONG][AROUND + 1][2];
  for (int along = 0; along < ALONG; along++)
    for (int around = 0; around <= AROUND; around++)
      for (int side = 0; side < 2; side++) indices[along][around][side] = (along + side) * (AROUND + 1) + around;
  upload(GL_ELEMENT_ARRAY_BUFFER, indices, sizeof indices);

  coil = make_program(
      "out vec3 normal; out float place;"
      "vec3 curve(float t) { float r = 2.3 + 0.7 * cos(7.0 * t); return vec3(r * cos(t), r * sin(t), 0.7 * sin(7.0 * t)); }"
      "void main() {"
      "  place = float(gl_VertexID / 17) / 280.0;"
      "  float t = 6.2831853 * place, a = 6.2831853 * float(gl_VertexID % 17) / 16.0;"
      "  vec3 ahead = normalize(curve(t + 0.02) - curve(t - 0.02)), side = normalize(cross(ahead, vec3(0, 0, 1)));"
      "  mat3 view = turn_x(0.5 * sin(angle)) * turn_y(angle);"
      "  normal = view * (cos(a) * side + sin(a) * cross(ahead, side));"
      "  gl_Position = project(0.5 * view * curve(t) + 0.15 * normal + vec3(0, 0, -5.4));"
      "}",
      "in vec3 normal; in float place; out vec4 colour;"
      "void main() {"
      "  vec3 n = normalize(normal);"
      "  vec3 paint = mix(vec3(0.9, 0.1, 0.12), vec3(1, 0.85, 0.7), smoothstep(0.3, 0.7, sin(131.947 * place + 4.0 * angle)));"
      "  float shine = pow(max(dot(n, vec3(-0.22, 0.39, 0.89)), 0.0), 40.0);"
      "  colour = vec4(paint * (0.2 + 0.8 * max(dot(n, vec3(-0.4, 0.7, 0.6)), 0.0)) + 0.5 * shine, 1);"
      "}");
  glEnable(GL_DEPTH_TEST);
  glClearColor(0.03f, 0.05f, 0.07f, 1);
}

static void draw(float angle) {
  use_program(coil, angle);
  glDrawElements(GL_TRIANGLE_STRIP, ALONG * (AROUND + 1) * 2, GL_UNSIGNED_SHORT, NULL);
}

int main(int argc, char **argv) { return play(argc, argv, LOOP_FRAMES, set_up, draw); }
