// load start                          opens a context and clears
// load pixels|triangles|draws AMOUNT  prints the seconds that a frame takes
// load churn FRAMES                   makes and frees buffers in each frame; after each tenth, prints and reads a line
#include "../roms/scene.h"
#include <string.h>
#include <time.h>

enum { COLUMNS = 100, TEXELS = 128 };

static GLint place;

// Draws `triangles` in a grid of cells, which `place` scales and moves.
static void use_grid(int triangles) {
  static const int CORNERS[6][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
  int cells = triangles / 2, columns = cells < COLUMNS ? cells : COLUMNS, rows = cells / columns;
  float(*points)[2] = malloc(6 * cells * sizeof *points);
  for (int i = 0; i < 6 * cells; i++) {
    points[i][0] = 2.f * (i / 6 % columns + CORNERS[i % 6][0]) / columns - 1;
    points[i][1] = 2.f * (i / 6 / columns + CORNERS[i % 6][1]) / rows - 1;
  }
  upload(GL_ARRAY_BUFFER, points, 6 * cells * sizeof *points);
  glEnableVertexAttribArray(0);
  glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, NULL);
  free(points);
}

static void draw(int triangles, float scale, int index) {
  glUniform3f(place, (1 - scale) * sinf(index), (1 - scale) * cosf(3.f * index), scale);
  glDrawArrays(GL_TRIANGLES, 0, 3 * triangles);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

// The first half second warms up, and the second is timed.
static void time_frames(int triangles, int draws, float scale) {
  use_grid(triangles);
  for (int pass = 0; pass < 2; pass++) {
    int frames = 0;
    double start = now();
    for (; frames < 2 || now() - start < 0.5; frames++) {
      glClear(GL_COLOR_BUFFER_BIT);
      for (int i = 0; i < draws; i++) draw(triangles, scale, i);
      glFinish();
    }
    if (pass) printf("%g\n", (now() - start) / frames);
  }
}

static void churn(int frames) {
  static GLuint texels[TEXELS * TEXELS];
  for (int frame = 1; frame <= frames; frame++) {
    GLuint texture;
    GLint buffer;
    int side = 16 + frame % (TEXELS - 16), triangles = 2 * COLUMNS * (1 + frame % 7);
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    use_grid(triangles);
    draw(triangles, 0.1f, frame);
    glGetIntegerv(GL_ARRAY_BUFFER_BINDING, &buffer);
    glDeleteBuffers(1, (GLuint *)&buffer);
    glDeleteTextures(1, &texture);
    glFinish();
    if (frame % (frames / 10)) continue;
    printf("%d\n", frame);
    fflush(stdout);
    getchar();
  }
}

int main(int argc, char **argv) {
  if (argc < 2) fail("usage: load start|pixels|triangles|draws|churn [AMOUNT]");
  int amount = argc > 2 ? atoi(argv[2]) : 0;
  open_context();
  glClear(GL_COLOR_BUFFER_BIT);
  glFinish();
  if (!strcmp(argv[1], "start")) return 0;

  GLuint program = make_program(
      "uniform vec3 place; layout(location = 0) in vec2 point; out vec2 uv;"
      "void main() { uv = point; gl_Position = vec4(point * place.z + place.xy, 0, 1); }",
      "uniform sampler2D image; in vec2 uv; out vec4 colour; void main() { colour = texture(image, uv) + uv.xyxy; }");
  glUseProgram(program);
  place = glGetUniformLocation(program, "place");
  if (!strcmp(argv[1], "pixels")) {
    GLuint target;
    int side = sqrt(amount);
    glGenRenderbuffers(1, &target);
    glBindRenderbuffer(GL_RENDERBUFFER, target);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, side, side);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, target);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_STENCIL_ATTACHMENT, GL_RENDERBUFFER, 0);
    glViewport(0, 0, side, side);
    time_frames(2, 1, 1);
  }
  if (!strcmp(argv[1], "triangles")) time_frames(amount, 1, 1);
  if (!strcmp(argv[1], "draws")) time_frames(2, amount, 0.02f);
  if (!strcmp(argv[1], "churn")) churn(amount);
  return glGetError() != GL_NO_ERROR;
}
