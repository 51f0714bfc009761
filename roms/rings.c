// Three nested rings of tiled metal that turn about each other before a red glow.
// Card: r580
#define OLD_GL
#include "scene.h"

enum { ALONG = 64, AROUND = 12, TEXELS = 32, RINGS = 3, LOOP_FRAMES = 120 };

static GLuint ring, sky;

// A vertex is only its place on the ring, from 0 to 1 each way. The first and last rows also span the sky.
static void make_mesh(void) {
  static float places[ALONG + 1][AROUND + 1][2];
  static struct { GLushort ring[ALONG][AROUND][6], sky[4]; } indices = {
      .sky = {0, AROUND, ALONG * (AROUND + 1), ALONG * (AROUND + 1) + AROUND}};
  const int corners[] = {0, AROUND + 1, 1, 1, AROUND + 1, AROUND + 2};
  for (int a = 0; a <= ALONG; a++)
    for (int b = 0; b <= AROUND; b++) {
      places[a][b][0] = 1.f * a / ALONG;
      places[a][b][1] = 1.f * b / AROUND;
      for (int c = 0; c < 6 && a < ALONG && b < AROUND; c++) indices.ring[a][b][c] = a * (AROUND + 1) + b + corners[c];
    }
  upload(GL_ARRAY_BUFFER, places, sizeof places);
  upload(GL_ELEMENT_ARRAY_BUFFER, &indices, sizeof indices);
  glEnableClientState(GL_VERTEX_ARRAY);
  glVertexPointer(2, GL_FLOAT, 0, NULL);
}

static void make_texture(void) {
  static GLubyte texels[TEXELS][TEXELS];
  for (int y = 0; y < TEXELS; y++)
    for (int x = 0; x < TEXELS; x++) texels[y][x] = x < 4 || y < 4 ? 130 : 255;
  glTexImage2D(GL_TEXTURE_2D, 0, GL_LUMINANCE8, TEXELS, TEXELS, 0, GL_LUMINANCE, GL_UNSIGNED_BYTE, texels);
  glGenerateMipmap(GL_TEXTURE_2D);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
}

static void set_up(void) {
  make_mesh();
  make_texture();
  ring = make_program(
      "uniform vec4 metal; uniform vec2 turns; varying vec3 n; varying vec2 uv;"
      "void main() {"
      "  vec2 at = 6.2831853 * gl_Vertex.xy;"
      "  vec3 spoke = vec3(cos(at.x), sin(at.x), 0), normal = spoke * cos(at.y) + vec3(0, 0, sin(at.y));"
      "  mat3 pose = turn_y(turns.x * angle + 0.5) * turn_x(turns.y * angle + 2.4 - metal.w);"
      "  n = pose * normal;"
      "  uv = gl_Vertex.xy * vec2(floor(20.0 * metal.w), 3);"
      "  gl_Position = project(pose * (metal.w * spoke + 0.17 * normal) - vec3(0, 0, 5.6));"
      "}",
      "uniform vec4 metal; uniform sampler2D tiles; varying vec3 n; varying vec2 uv;"
      "void main() {"
      "  vec3 unit = normalize(n);"
      "  float lit = max(dot(unit, vec3(-0.37, 0.7, 0.61)), 0.0);"
      "  float shine = pow(max(dot(unit, vec3(-0.2, 0.39, 0.9)), 0.0), 30.0);"
      "  gl_FragColor = vec4((metal.rgb * (0.3 + 0.8 * lit) + 0.6 * shine) * texture2D(tiles, uv).r, 1);"
      "}");
  sky = make_program("varying vec2 at; void main() { at = gl_Vertex.xy * 2.0 - 1.0; gl_Position = vec4(at, 0, 1); }",
                     "varying vec2 at;"
                     "void main() {"
                     "  float glow = max(1.0 - 0.6 * dot(at, at), 0.0);"
                     "  gl_FragColor = vec4(vec3(0.06, 0.02, 0.04) + vec3(0.3, 0.06, 0.08) * glow * glow, 1);"
                     "}");
}

static void draw(float angle) {
  // A metal is its colour and the ring's radius.
  static const float METALS[RINGS][4] = {{1, 0.76f, 0.3f, 1.6f}, {0.8f, 0.86f, 0.95f, 1.17f}, {0.2f, 0.8f, 0.7f, 0.74f}};
  static const float TURNS[RINGS][2] = {{1, 0}, {0, 1}, {-1, 1}};
  glDisable(GL_DEPTH_TEST);
  use_program(sky, angle);
  glDrawElements(GL_TRIANGLE_STRIP, 4, GL_UNSIGNED_SHORT, (void *)(sizeof(GLushort) * ALONG * AROUND * 6));
  glEnable(GL_DEPTH_TEST);
  use_program(ring, angle);
  for (int i = 0; i < RINGS; i++) {
    glUniform4fv(glGetUniformLocation(ring, "metal"), 1, METALS[i]);
    glUniform2fv(glGetUniformLocation(ring, "turns"), 1, TURNS[i]);
    glDrawElements(GL_TRIANGLES, ALONG * AROUND * 6, GL_UNSIGNED_SHORT, NULL);
  }
}

int main(int argc, char **argv) { return play(argc, argv, LOOP_FRAMES, set_up, draw); }
