// probe ACTION...: an OpenGL program that does each action in turn, for the tests of exec.
#include "../../roms/scene.h"
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

// Sends a pattern through a new texture and back.
static void round_trip(int side, GLuint seed) {
  size_t bytes = 4 * side * side;
  GLuint texture, *sent = malloc(bytes), *back = calloc(1, bytes);
  for (int i = 0; i < side * side; i++) sent[i] = seed + i * 2654435761u;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, side, side, 0, GL_RGBA, GL_UNSIGNED_BYTE, sent);
  glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_UNSIGNED_BYTE, back);
  glDeleteTextures(1, &texture);
  if (glGetError() || memcmp(sent, back, bytes)) fail("a texture came back changed");
  free(sent);
  free(back);
}

// 1.25 GiB in all, more than the card and the host have together. Each must start out as zeros.
static void churn(void) {
  enum { BYTES = 32 << 20 };
  for (int i = 0; i < 40; i++) {
    GLuint buffer;
    glGenBuffers(1, &buffer);
    glBindBuffer(GL_ARRAY_BUFFER, buffer);
    glBufferStorage(GL_ARRAY_BUFFER, BYTES, NULL, GL_MAP_READ_BIT | GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT);
    char *bytes = glMapBufferRange(GL_ARRAY_BUFFER, 0, BYTES, GL_MAP_READ_BIT | GL_MAP_WRITE_BIT);
    if (!bytes || bytes[BYTES / 2]) fail("a new buffer is missing or holds old data");
    bytes[BYTES / 2] = 1;
    glDeleteBuffers(1, &buffer);
    glFinish();
  }
}

// Clears to red, and says what the card made of it.
static void clear(void) {
  GLubyte pixel[4];
  glClearColor(1, 0, 0, 1);
  glClear(GL_COLOR_BUFFER_BIT);
  glReadPixels(WIDTH - 1, HEIGHT - 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
  printf("%d %d %d\n", pixel[0], pixel[1], pixel[2]);
}

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IONBF, 0);
  for (char **action = argv + 1; *action; action++) {
    if (!strcmp(*action, "open")) open_context();
    if (!strcmp(*action, "renderer")) puts((const char *)glGetString(GL_RENDERER));
    if (!strcmp(*action, "round-trips"))
      for (int i = 0; i < 40; i++) round_trip(1 + 7 * i, getpid());
    if (!strcmp(*action, "churn")) churn();
    if (!strcmp(*action, "clear")) clear();
    if (!strcmp(*action, "close-all")) closefrom(3);
    if (!strcmp(*action, "fork") && fork()) wait(NULL);
    if (!strcmp(*action, "exec")) execv(argv[0], action);
    if (!strcmp(*action, "crash")) raise(SIGSEGV);
    if (!strcmp(*action, "wait")) printf("%d\n", getpid()), pause();
  }
}
