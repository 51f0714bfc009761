// One matrix product for both sides: a kernel for nvcc, and the same loop for a C compiler, which times itself.
#define ELEMENT(row, column) \
  float sum = 0; \
  for (int k = 0; k < n; k++) sum += a[row * n + k] * b[k * n + column]; \
  c[row * n + column] = sum;

#ifdef __CUDACC__
__global__ void product(const float *a, const float *b, float *c, int n) {
  int row = blockIdx.y * blockDim.y + threadIdx.y, column = blockIdx.x * blockDim.x + threadIdx.x;
  if (row < n && column < n) { ELEMENT(row, column) }
}
#else
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
  int n = argc > 1 ? atoi(argv[1]) : 512;
  float *a = malloc(4 * n * n), *b = malloc(4 * n * n), *c = malloc(4 * n * n);
  for (int at = 0; at < n * n; at++) a[at] = (at % 1009 + 1) / 1013.0, b[at] = (at % 997 + 1) / 1013.0;
  clock_t start = clock();
  for (int row = 0; row < n; row++)
    for (int column = 0; column < n; column++) { ELEMENT(row, column) }
  printf("%f %.9g\n", (double)(clock() - start) / CLOCKS_PER_SEC, c[n * n - 1]);
}
#endif
