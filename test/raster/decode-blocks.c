// Has OpenGL sample each texel of a texture. Usage: decode-blocks GL-FORMAT SIDE < elements > four floats a texel
#include "../../roms/scene.h"

enum { ETC1_RGB8 = 0x8d64 };

int main(int argc, char **argv) {
  static GLubyte elements[1 << 20];
  GLenum format = atoi(argv[1]);
  int side = atoi(argv[2]), size = fread(elements, 1, sizeof elements, stdin);

  // Only OpenGL ES has ETC1, and only the compatibility profile has FXT1 and YCbCr.
  EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
  eglInitialize(display, NULL, NULL);
  eglBindAPI(format == ETC1_RGB8 ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
  EGLContext context = eglCreateContext(display, NULL, NULL, (EGLint[]){EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE});
  if (!context || !eglMakeCurrent(display, NULL, NULL, context)) fail("no OpenGL context");

  if (format == GL_UNSIGNED_SHORT_8_8_MESA || format == GL_UNSIGNED_SHORT_8_8_REV_MESA)
    glTexImage2D(GL_TEXTURE_2D, 0, GL_YCBCR_MESA, side, side, 0, GL_YCBCR_MESA, format, elements);
  else
    glCompressedTexImage2D(GL_TEXTURE_2D, 0, format, side, side, 0, size, elements);
  if (glGetError()) fail("OpenGL refuses the texture");
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);

  GLuint framebuffer;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  attach(GL_RGBA32F, GL_COLOR_ATTACHMENT0);
  glViewport(0, 0, side, side);
  PRELUDE = "#version 300 es\nprecision highp float;\n";
  glUseProgram(make_program("void main() { gl_Position = vec4(4 * (gl_VertexID & 1) - 1, 2 * (gl_VertexID & 2) - 1, 0, 1); }",
                            "uniform highp sampler2D elements; out vec4 color;"
                            "void main() { color = texelFetch(elements, ivec2(gl_FragCoord.xy), 0); }"));
  glDrawArrays(GL_TRIANGLES, 0, 3);
  float *texels = malloc(side * side * 4 * sizeof *texels);
  glReadPixels(0, 0, side, side, GL_RGBA, GL_FLOAT, texels);
  fwrite(texels, 4 * sizeof *texels, side * side, stdout);
  return glGetError() != GL_NO_ERROR;
}
