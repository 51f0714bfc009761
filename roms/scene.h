// What the bundled scenes share: an off-screen context, programs, and the loop over frames.
// They use OpenGL 3.3, or 2.1 where OLD_GL is defined. Usage of each: SCENE [FRAMES] [LAST-FRAME.ppm]
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <GL/gl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 480, HEIGHT = 360 };
#define TURN 6.28318531f

// Every shader starts with this. `angle` goes once round during a loop of the scene.
static const char *PRELUDE =
#ifdef OLD_GL
    "#version 120\n"
#else
    "#version 330 core\n"
#endif
    "uniform float angle;\n"
    "mat3 turn_x(float a) { return mat3(1, 0, 0, 0, cos(a), sin(a), 0, -sin(a), cos(a)); }\n"
    "mat3 turn_y(float a) { return mat3(cos(a), 0, -sin(a), 0, 1, 0, sin(a), 0, cos(a)); }\n"
    "vec4 project(vec3 eye) { return vec4(eye.xy * vec2(2.1, 2.8), -1.05 * eye.z - 2.05, -eye.z); }\n";

static void fail(const char *message) {
  fprintf(stderr, "%s\n", message);
  exit(1);
}

static GLuint make_program(const char *vertex, const char *fragment) {
  GLuint program = glCreateProgram();
  for (int i = 0; i < 2; i++) {
    GLuint shader = glCreateShader(i ? GL_FRAGMENT_SHADER : GL_VERTEX_SHADER);
    glShaderSource(shader, 2, (const char *[]){PRELUDE, i ? fragment : vertex}, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
  }
  GLint linked;
  glLinkProgram(program);
  glGetProgramiv(program, GL_LINK_STATUS, &linked);
  if (!linked) fail("a shader does not compile or link");
  return program;
}

static void use_program(GLuint program, float angle) {
  glUseProgram(program);
  glUniform1f(glGetUniformLocation(program, "angle"), angle);
}

static void upload(GLenum target, const void *data, size_t size) {
  GLuint buffer;
  glGenBuffers(1, &buffer);
  glBindBuffer(target, buffer);
  glBufferData(target, size, data, GL_STATIC_DRAW);
}

static void attach(GLenum format, GLenum attachment) {
  GLuint buffer;
  glGenRenderbuffers(1, &buffer);
  glBindRenderbuffer(GL_RENDERBUFFER, buffer);
  glRenderbufferStorage(GL_RENDERBUFFER, format, WIDTH, HEIGHT);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer);
}

static void open_context(void) {
#ifdef OLD_GL
  static const EGLint VERSION[] = {EGL_CONTEXT_MAJOR_VERSION, 2, EGL_CONTEXT_MINOR_VERSION, 1, EGL_NONE};
#else
  static const EGLint VERSION[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 3, EGL_NONE};
#endif
  EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
  if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API)) fail("no EGL display");
  EGLContext context = eglCreateContext(display, NULL, NULL, VERSION);
  if (!context || !eglMakeCurrent(display, NULL, NULL, context)) fail("no OpenGL context");
  GLuint framebuffer, vertex_array;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  attach(GL_RGBA8, GL_COLOR_ATTACHMENT0);
  attach(GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL_ATTACHMENT);
  glViewport(0, 0, WIDTH, HEIGHT);
  glGenVertexArrays(1, &vertex_array);
  glBindVertexArray(vertex_array);
}

static void save(const char *path) {
  static GLubyte pixels[HEIGHT][WIDTH][4];
  glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
  FILE *file = fopen(path, "wb");
  if (!file) fail("cannot write the picture");
  fprintf(file, "P6\n%d %d\n255\n", WIDTH, HEIGHT);
  for (int y = HEIGHT; y--;)
    for (int x = 0; x < WIDTH; x++) fwrite(pixels[y][x], 1, 3, file);
  fclose(file);
}

static int play(int argc, char **argv, int loop_frames, void (*set_up)(void), void (*draw)(float angle)) {
  open_context();
  set_up();
  for (int frame = 0, frames = argc > 1 ? atoi(argv[1]) : loop_frames; frame < frames; frame++) {
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    draw(TURN * frame / loop_frames);
    glFinish();
  }
  if (argc > 2) save(argv[2]);
  return glGetError() != GL_NO_ERROR;
}
