// A striped trefoil knot that turns above a chequered floor, which reaches behind the eye and so must be clipped.
// Card: g45
#define OLD_GL
#include "scene.h"

enum { ALONG = 120, AROUND = 12, LOOP_FRAMES = 120 };

static GLuint knot, floor_program;

// A vertex is only its place on the tube, from 0 to 1 each way. The mesh's four corners also make the floor.
static void make_mesh(void) {
  static float places[ALONG + 1][AROUND + 1][2];
  static struct { GLushort knot[ALONG][AROUND][6], floor[4]; } indices = {
      .floor = {0, AROUND, ALONG * (AROUND + 1) + AROUND, ALONG * (AROUND + 1)}};
  const int corners[] = {0, AROUND + 1, 1, 1, AROUND + 1, AROUND + 2};
  for (int a = 0; a <= ALONG; a++)
    for (int b = 0; b <= AROUND; b++) {
      places[a][b][0] = 1.f * a / ALONG;
      places[a][b][1] = 1.f * b / AROUND;
      for (int c = 0; c < 6 && a < ALONG && b < AROUND; c++) indices.knot[a][b][c] = a * (AROUND + 1) + b + corners[c];
    }
  upload(GL_ARRAY_BUFFER, places, sizeof places);
  upload(GL_ELEMENT_ARRAY_BUFFER, &indices, sizeof indices);
  glEnableClientState(GL_VERTEX_ARRAY);
  glVertexPointer(2, GL_FLOAT, 0, NULL);
}

static void set_up(void) {
  make_mesh();
  knot = make_program(
      "varying vec3 n; varying float along;"
      "vec3 curve(float t) { return 0.45 * vec3(sin(t) + 2.0 * sin(2.0 * t), cos(t) - 2.0 * cos(2.0 * t), -sin(3.0 * t)); }"
      "void main() {"
      "  vec2 at = 6.2831853 * gl_Vertex.xy;"
      "  vec3 centre = curve(at.x), ahead = normalize(curve(at.x + 0.01) - centre);"
      "  vec3 side = normalize(cross(ahead, vec3(0, 0, 1)));"
      "  vec3 normal = side * cos(at.y) + cross(ahead, side) * sin(at.y);"
      "  n = turn_y(angle) * normal;"
      "  along = 30.0 * gl_Vertex.x + gl_Vertex.y;"
      "  gl_Position = project(turn_y(angle) * (centre + 0.22 * normal) + vec3(0, 0.25, -5.4));"
      "}",
      "varying vec3 n; varying float along;"
      "void main() {"
      "  vec3 unit = normalize(n), paint = fract(along) < 0.7 ? vec3(0.1, 0.5, 1) : vec3(0.95);"
      "  float lit = max(dot(unit, vec3(-0.37, 0.7, 0.61)), 0.0);"
      "  gl_FragColor = vec4(paint * (0.3 + 0.7 * lit) + 0.5 * pow(lit, 40.0), 1);"
      "}");
  floor_program = make_program("varying vec2 at;"
                               "void main() {"
                               "  at = 24.0 * gl_Vertex.xy - 12.0;"
                               "  gl_Position = project(turn_y(angle) * vec3(at.x, -1.6, at.y) - vec3(0, 0, 5.4));"
                               "}",
                               "varying vec2 at;"
                               "void main() {"
                               "  float square = mod(floor(at.x) + floor(at.y), 2.0), near = max(1.0 - length(at) / 12.0, 0.0);"
                               "  gl_FragColor = vec4(mix(vec3(0.03, 0.05, 0.1), vec3(0.2 + 0.3 * square), near * near), 1);"
                               "}");
  glClearColor(0.03f, 0.05f, 0.1f, 1);
  glEnable(GL_DEPTH_TEST);
  // Without this, Mesa draws a single quad as a fan, and no geometry kernel runs.
  glShadeModel(GL_FLAT);
}

static void draw(float angle) {
  use_program(floor_program, angle);
  glDrawElements(GL_QUADS, 4, GL_UNSIGNED_SHORT, (void *)(sizeof(GLushort) * ALONG * AROUND * 6));
  use_program(knot, angle);
  glDrawElements(GL_TRIANGLES, ALONG * AROUND * 6, GL_UNSIGNED_SHORT, NULL);
}

int main(int argc, char **argv) { return play(argc, argv, LOOP_FRAMES, set_up, draw); }
