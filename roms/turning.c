// A banded trefoil knot that turns above a chequered floor, with its shadow.
#include "scene.h"

enum { ALONG = 160, AROUND = 16, TEXELS = 64, LOOP_FRAMES = 180 };
#define TUBE_RADIUS 0.3f

static GLuint knot, shadow, ground;

static void centre_line(float t, float point[3]) {
  point[0] = 0.4f * (sinf(t) + 2 * sinf(2 * t));
  point[1] = 0.4f * (cosf(t) - 2 * cosf(2 * t));
  point[2] = -0.5f * sinf(3 * t);
}

static void unit_cross(const float a[3], const float b[3], float out[3]) {
  for (int i = 0; i < 3; i++) out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  float length = sqrtf(out[0] * out[0] + out[1] * out[1] + out[2] * out[2]);
  for (int i = 0; i < 3; i++) out[i] /= length;
}

static void make_mesh(void) {
  static struct vertex { float position[3], normal[3], place[2]; } vertices[ALONG + 1][AROUND + 1];
  static GLushort indices[ALONG][AROUND][6];
  for (int a = 0; a <= ALONG; a++) {
    float t = TURN * (a % ALONG) / ALONG, centre[3], ahead[3], side[3], up[3];
    centre_line(t, centre);
    centre_line(t + 0.01f, ahead);
    for (int i = 0; i < 3; i++) ahead[i] -= centre[i];
    unit_cross(ahead, (float[]){0, 0, 1}, side);
    unit_cross(side, ahead, up);
    for (int b = 0; b <= AROUND; b++) {
      struct vertex *vertex = &vertices[a][b];
      float around = TURN * (b % AROUND) / AROUND;
      for (int i = 0; i < 3; i++) {
        vertex->normal[i] = side[i] * cosf(around) + up[i] * sinf(around);
        vertex->position[i] = centre[i] + TUBE_RADIUS * vertex->normal[i];
      }
      vertex->place[0] = 6.f * a / ALONG;
      vertex->place[1] = 1.f * b / AROUND;
      const int corners[] = {0, AROUND + 1, 1, 1, AROUND + 1, AROUND + 2};
      for (int c = 0; c < 6 && a < ALONG && b < AROUND; c++) indices[a][b][c] = a * (AROUND + 1) + b + corners[c];
    }
  }
  upload(GL_ARRAY_BUFFER, vertices, sizeof vertices);
  upload(GL_ELEMENT_ARRAY_BUFFER, indices, sizeof indices);
  for (size_t i = 0; i < 3; i++) {
    glEnableVertexAttribArray(i);
    glVertexAttribPointer(i, i < 2 ? 3 : 2, GL_FLOAT, GL_FALSE, sizeof(struct vertex), (void *)(12 * i));
  }
}

// Red, green and blue hold slanting bands for the knot, and alpha the floor's squares.
static void make_texture(void) {
  static const GLubyte BANDS[][3] = {{255, 120, 24}, {255, 236, 200}, {16, 190, 180}, {255, 236, 200}};
  static GLubyte texels[TEXELS][TEXELS][4];
  for (int y = 0; y < TEXELS; y++)
    for (int x = 0; x < TEXELS; x++) {
      int across = (x + y) % TEXELS, half = TEXELS / 2;
      const GLubyte *band = BANDS[2 * (across / half) + (across % half >= half - 5)];
      for (int c = 0; c < 3; c++) texels[y][x][c] = band[c];
      texels[y][x][3] = (x / half + y / half) % 2 ? 255 : 150;
    }
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, TEXELS, TEXELS, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
}

#define WORLD \
  "const float FLOOR = -1.6; const vec3 LIGHT = vec3(-0.37, 0.8, 0.47), NIGHT = vec3(0.03, 0.04, 0.1);" \
  "vec3 to_eye(vec3 p) { return turn_x(0.3) * p + vec3(0, 0.2, -5.2); }" \
  "mat3 pose() { return turn_y(angle) * turn_x(0.5 * sin(angle)); }"
#define MESH \
  "layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal; layout(location = 2) in vec2 place;"

static void set_up(void) {
  make_mesh();
  make_texture();
  knot = make_program(
      WORLD MESH "out vec3 n; out vec2 uv;"
                 "void main() { n = pose() * normal; uv = place; gl_Position = project(to_eye(pose() * position)); }",
      WORLD "uniform sampler2D pattern; in vec3 n; in vec2 uv; out vec4 colour;"
            "void main() {"
            "  vec3 unit = normalize(n), eye = vec3(0, 0.3, 0.95);"
            "  float lit = max(dot(unit, LIGHT), 0.0), rim = 1.0 - abs(dot(unit, eye));"
            "  float shine = pow(max(dot(unit, normalize(LIGHT + eye)), 0.0), 40.0);"
            "  vec3 light = vec3(0.26, 0.27, 0.38) + vec3(0.9, 0.85, 0.72) * lit;"
            "  colour = vec4(texture(pattern, uv).rgb * light + 0.7 * shine + vec3(0.1, 0.15, 0.3) * rim * rim, 1);"
            "}");
  shadow = make_program(WORLD MESH "void main() {"
                                   "  vec3 p = pose() * position;"
                                   "  gl_Position = project(to_eye(p - LIGHT * (p.y - FLOOR) / LIGHT.y));"
                                   "}",
                        WORLD "out vec4 colour; void main() { colour = vec4(NIGHT * 1.6, 1); }");
  ground = make_program(
      WORLD "out vec2 xz;"
            "void main() {"
            "  xz = vec2(gl_VertexID & 1, gl_VertexID >> 1) * vec2(14, 11.2) - vec2(7, 8);"
            "  gl_Position = project(to_eye(vec3(xz.x, FLOOR, xz.y)));"
            "}",
      WORLD "uniform sampler2D pattern; in vec2 xz; out vec4 colour;"
            "void main() {"
            "  float glow = max(1.0 - length(xz + vec2(0, 1)) / 6.0, 0.0);"
            "  colour = vec4(NIGHT + vec3(0.22, 0.26, 0.5) * glow * texture(pattern, xz * 0.5).a, 1);"
            "}");
  glClearColor(0.03f, 0.04f, 0.1f, 1);
}

static void draw(float angle) {
  glDisable(GL_DEPTH_TEST);
  use_program(ground, angle);
  glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
  use_program(shadow, angle);
  glDrawElements(GL_TRIANGLES, ALONG * AROUND * 6, GL_UNSIGNED_SHORT, NULL);
  glEnable(GL_DEPTH_TEST);
  use_program(knot, angle);
  glDrawElements(GL_TRIANGLES, ALONG * AROUND * 6, GL_UNSIGNED_SHORT, NULL);
}

int main(int argc, char **argv) { return play(argc, argv, LOOP_FRAMES, set_up, draw); }
