// A wave that runs through a field of columns, all drawn as instances of one box.
#include "scene.h"

enum { SIDE = 13, LOOP_FRAMES = 120 };

static GLuint columns;

static void set_up(void) {
  // Each face is two triangles, counter-clockwise from outside.
  static const float CORNERS[6][2] = {{-1, -1}, {1, -1}, {1, 1}, {-1, -1}, {1, 1}, {-1, 1}};
  static struct { float position[3], normal[3]; } box[6][6];
  for (int face = 0; face < 6; face++)
    for (int corner = 0; corner < 6; corner++) {
      int axis = face / 2, sign = face % 2 ? -1 : 1;
      box[face][corner].position[axis] = box[face][corner].normal[axis] = sign;
      box[face][corner].position[(axis + 1) % 3] = CORNERS[corner][0] * sign;
      box[face][corner].position[(axis + 2) % 3] = CORNERS[corner][1];
    }
  upload(GL_ARRAY_BUFFER, box, sizeof box);
  for (size_t i = 0; i < 2; i++) {
    glEnableVertexAttribArray(i);
    glVertexAttribPointer(i, 3, GL_FLOAT, GL_FALSE, sizeof **box, (void *)(12 * i));
  }

  static float places[SIDE * SIDE][2];
  for (int i = 0; i < SIDE * SIDE; i++) places[i][0] = i % SIDE - SIDE / 2, places[i][1] = i / SIDE - SIDE / 2;
  upload(GL_ARRAY_BUFFER, places, sizeof places);
  glEnableVertexAttribArray(2);
  glVertexAttribPointer(2, 2, GL_FLOAT, GL_FALSE, 0, NULL);
  glVertexAttribDivisor(2, 1);

  columns = make_program(
      "layout(location = 0) in vec3 corner; layout(location = 1) in vec3 normal; layout(location = 2) in vec2 place;"
      "flat out vec3 tint; out float height;"
      "void main() {"
      "  float wave = 0.5 + 0.5 * sin(2.0 * angle - 0.8 * length(place));"
      "  height = (0.5 + 0.5 * corner.y) * (0.25 + wave);"
      "  vec2 xz = 0.26 * place + 0.11 * corner.xz;"
      // The field looks the same after a quarter turn, so the loop closes.
      "  mat3 view = turn_x(0.65) * turn_y(0.25 * angle + 0.5);"
      "  float lit = max(dot(view * normal, vec3(-0.4, 0.7, 0.6)), 0.0);"
      "  tint = mix(vec3(0.2, 0.4, 1.0), vec3(1.0, 0.45, 0.3), wave) * (0.3 + 0.8 * lit);"
      "  gl_Position = project(view * vec3(xz.x, height, xz.y) + vec3(0, -0.1, -6.2));"
      "}",
      "flat in vec3 tint; in float height; out vec4 colour;"
      "void main() { colour = vec4(tint * (0.35 + 0.65 * height), 1); }");
  glEnable(GL_DEPTH_TEST);
  glEnable(GL_CULL_FACE);
  glClearColor(0.05f, 0.03f, 0.08f, 1);
}

static void draw(float angle) {
  use_program(columns, angle);
  glDrawArraysInstanced(GL_TRIANGLES, 0, 36, SIDE * SIDE);
}

int main(int argc, char **argv) { return play(argc, argv, LOOP_FRAMES, set_up, draw); }
