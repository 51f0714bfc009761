// Each kernel checks some intrinsics against plain C, and prints how many results differ.
#include <cstdio>
#include <cuda/barrier>
#include <mma.h>
using namespace nvcuda;

__device__ int wrong;

__device__ void report(int mistakes) {
  atomicAdd(&wrong, mistakes);
  __syncthreads();
  if (threadIdx.x == 0) printf("%d wrong\n", wrong);
}

template <int M, int N, int K, class In, class Sum, class OrderB> __device__ int product(bool byRow) {
  __shared__ __align__(32) In a[M * K], b[K * N];
  __shared__ __align__(32) Sum c[M * N];
  for (int i = threadIdx.x; i < M * K; i += 32) a[i] = In(i * 7 % 11 - 5);
  for (int i = threadIdx.x; i < K * N; i += 32) b[i] = In(i * 5 % 13 - 6);
  __syncthreads();
  wmma::fragment<wmma::matrix_a, M, N, K, In, wmma::row_major> left;
  wmma::fragment<wmma::matrix_b, M, N, K, In, OrderB> right;
  wmma::fragment<wmma::accumulator, M, N, K, Sum> sum;
  wmma::fill_fragment(sum, Sum(3));
  wmma::load_matrix_sync(left, a, K);
  wmma::load_matrix_sync(right, b, byRow ? N : K);
  wmma::mma_sync(sum, left, right, sum);
  wmma::store_matrix_sync(c, sum, M, wmma::mem_col_major);
  __syncthreads();
  int mistakes = 0;
#pragma unroll 1
  for (int i = threadIdx.x; i < M * N; i += 32) {
    float expected = 3;
#pragma unroll 1
    for (int k = 0; k < K; k++) expected += float(a[i % M * K + k]) * float(b[byRow ? k * N + i / M : i / M * K + k]);
    mistakes += float(c[i]) != expected;
  }
  return mistakes;
}

extern "C" __global__ void matrices() {
  report(product<16, 16, 16, half, float, wmma::col_major>(false) + product<8, 32, 16, half, half, wmma::row_major>(true) +
         product<32, 8, 16, signed char, int, wmma::col_major>(false) + product<8, 8, 4, double, double, wmma::col_major>(false));
}

__device__ __noinline__ int sumOnStack(int count) {
  volatile int *numbers = (int *)alloca(4 * count);
  for (int i = 0; i < count; i++) numbers[i] = count;
  return (count > 1 ? sumOnStack(count - 1) : 0) + numbers[count - 1];
}

extern "C" __global__ void words() {
  unsigned x = (threadIdx.x + 1) * 0x9e3779b1, y = x * x, distance = 0, third = x;
  for (int at = 0; at < 32; at += 8) distance += abs(int(x >> at & 255) - int(y >> at & 255));
  third &= third - 1;
  third &= third - 1;
  unsigned larger = max(short(x), short(y)) & 0xffff | max(short(x >> 16), short(y >> 16)) << 16;
  long long before = clock64();
  int mistakes = (__vsadu4(x, y) != distance) + (__vmaxs2(x, y) != larger) + (__fns(x, 0, 3) != __ffs(third) - 1);
  mistakes += __vimax_s32_relu(x, y) != max(max(int(x), int(y)), 0);
  for (int round = 0; round < 100; round++) mistakes += sumOnStack(4) != 10;
  report(mistakes + (clock64() <= before));
}

// The first warp hands numbers to the second, one at a time, and the third takes no part.
extern "C" __global__ void handOver() {
  __shared__ volatile int box[32];
  int warp = threadIdx.x / 32, mistakes = 0;
  for (int round = 0; round < 3 && warp < 2; round++) {
    if (warp == 0) {
      box[threadIdx.x] = round + threadIdx.x;
      asm volatile("bar.arrive 1, 64; bar.sync 2, 64;" ::: "memory");
    } else {
      asm volatile("bar.sync 1, 64;" ::: "memory");
      mistakes += box[63 - threadIdx.x] != round + 63 - threadIdx.x;
      asm volatile("bar.arrive 2, 64;" ::: "memory");
    }
  }
  report(mistakes);
}

extern "C" __global__ void phases() {
  __shared__ cuda::barrier<cuda::thread_scope_block> barrier;
  __shared__ int count;
  if (threadIdx.x == 0) init(&barrier, blockDim.x);
  __syncthreads();
  int mistakes = 0;
  for (int round = 1; round <= 2; round++) {
    atomicAdd(&count, 1);
    barrier.arrive_and_wait();
    mistakes += count != round * blockDim.x;
    barrier.arrive_and_wait();
  }
  report(mistakes);
}
