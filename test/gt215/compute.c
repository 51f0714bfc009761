// Runs an OpenGL ES 3.1 compute shader, and prints its sum, its maximum and a pixel that it stored.
#include <EGL/egl.h>
#define GL_GLEXT_PROTOTYPES
#include <GL/gl.h>
#include <dlfcn.h>
#include <stdio.h>

// Mesa 22.3 leaves its set-up of the compute class in a push buffer that it never submits. This catches that buffer.
static void **first_buffer;
static void *libdrm(const char *name) { return dlsym(dlopen("libdrm_nouveau.so.2", RTLD_LAZY), name); }

int nouveau_pushbuf_new(void *client, void *channel, int count, unsigned size, _Bool immediate, void ***buffer) {
  int status = ((__typeof__(&nouveau_pushbuf_new))libdrm(__func__))(client, channel, count, size, immediate, buffer);
  if (!first_buffer) first_buffer = *buffer;
  return status;
}

static const char *source =
    "#version 310 es\n"
    "layout(local_size_x = 128) in;\n"
    "layout(std430, binding = 0) buffer B { uint sum, most; };\n"
    "layout(r32ui, binding = 0) writeonly uniform highp uimage2D image;\n"
    "layout(location = 0) uniform uint scale;\n"
    "uniform highp usampler2D offsets;\n"
    "shared uint parts[128], largest;\n"
    "void main() {\n"
    "  uint i = gl_GlobalInvocationID.x, me = gl_LocalInvocationID.x;\n"
    "  parts[me] = i * scale + texelFetch(offsets, ivec2(0), 0).x;\n"
    "  imageStore(image, ivec2(i % 32u, i / 32u), uvec4(parts[me]));\n"
    "  if (me == 0u) largest = 0u;\n"
    "  barrier();\n"
    "  atomicMax(largest, parts[me]);\n"
    "  for (uint step = 64u; step > 0u; step /= 2u) {\n"
    "    barrier();\n"
    "    if (me < step) parts[me] += parts[me + step];\n"
    "  }\n"
    "  if (me == 0u) { atomicAdd(sum, parts[0]); atomicMax(most, largest); }\n"
    "}\n";

int main(void) {
  EGLDisplay display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
  eglInitialize(display, 0, 0);
  ((int (*)(void *, void *))libdrm("nouveau_pushbuf_kick"))(first_buffer, first_buffer[1]);
  eglMakeCurrent(display, 0, 0, eglCreateContext(display, 0, 0, (EGLint[]){EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE}));
  glUseProgram(glCreateShaderProgramv(GL_COMPUTE_SHADER, 1, &source));
  glUniform1ui(0, 3);
  GLuint buffer, framebuffer, textures[2], pixel[4];
  glGenBuffers(1, &buffer);
  glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffer);
  glBufferData(GL_SHADER_STORAGE_BUFFER, 8, (GLuint[2]){0}, GL_DYNAMIC_READ);
  glGenTextures(2, textures);
  for (int i = 0; i < 2; i++) {
    glBindTexture(GL_TEXTURE_2D, textures[i]);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_R32UI, 32, 8);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
  }
  glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RED_INTEGER, GL_UNSIGNED_INT, (GLuint[]){5});
  glBindImageTexture(0, textures[0], 0, GL_FALSE, 0, GL_WRITE_ONLY, GL_R32UI);
  glDispatchCompute(2, 1, 1);
  glMemoryBarrier(GL_ALL_BARRIER_BITS);
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, textures[0], 0);
  glReadPixels(200 % 32, 200 / 32, 1, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT, pixel);
  GLuint *found = glMapBufferRange(GL_SHADER_STORAGE_BUFFER, 0, 8, GL_MAP_READ_BIT);
  printf("%u %u %u\n", found[0], found[1], pixel[0]);
}
