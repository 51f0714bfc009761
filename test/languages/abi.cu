// Leans on the ABI. With -DHOST it is a host program; otherwise -DLIBRARY and its absence make two files to link.
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef HOST
#define CALLED
#define DATA
#define KERNEL int main
#else
#define CALLED __device__ __noinline__
#define DATA __device__
#define KERNEL __global__ void kernel
#endif

struct Mixed { char tag; double weight; short parts[3]; };
struct Flags { int low : 5; unsigned middle : 20; long long wide : 40; char last; };
union Pun { float value; unsigned char bytes[4]; };
struct Node { Node *next; int value; };
CALLED Mixed doubled(Mixed mixed, signed char by);
CALLED Flags flipped(Flags flags);
CALLED bool odd(unsigned n);
CALLED bool even(unsigned n);
extern DATA int calls;

#if defined(HOST) || defined(LIBRARY)
DATA int calls = 40;
CALLED Mixed doubled(Mixed mixed, signed char by) {
  for (int at = 0; at < 3; at++) mixed.parts[(at + calls) % 3] *= by;
  mixed.weight *= 2, calls++;
  return mixed;
}
CALLED Flags flipped(Flags flags) { return {-flags.low, flags.middle + 1u, -flags.wide, char(flags.last + 1)}; }
CALLED bool odd(unsigned n) { return n != 0 && even(n - 1); }
#endif

#ifndef LIBRARY
CALLED bool even(unsigned n) { return n == 0 || odd(n - 1); }
CALLED long long fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
CALLED int total(Node *node) { return node ? node->value + 2 * total(node->next) : 0; }
CALLED float half(float x) { return x / 2; }
CALLED float square(float x) { return x * x; }
DATA float (*table[])(float) = {half, square};
DATA const char *names[] = {"half", "square"};
struct Shape { CALLED virtual int corners() { return 0; } };
struct Box : Shape { int faces = 6; CALLED int corners() override { return faces + 2; } };
CALLED int cornersOf(Shape *shape) { return shape->corners(); }
CALLED int pick(int n) {
  switch (n) { case 0: return calls; case 1: return 7; case 2: return fibonacci(5); case 3: return -n; case 5: return odd(n); }
  return 99;
}

KERNEL() {
  Mixed mixed = doubled({'m', 1.25, {1, -2, 300}}, -3);
  printf("%c %g %hd %d %d %d\n", mixed.tag, mixed.weight, mixed.parts[0], mixed.parts[1], mixed.parts[2], calls);
  Flags flags = flipped({7, 0xfffff, 123456789012LL, 'a'});
  printf("%d %u %lld %c %zu\n", flags.low, flags.middle, (long long)flags.wide, flags.last, sizeof flags);
  Pun pun = {table[calls & 1](3.5f)};
  printf("%-8s|%02x%02X|%8.3f|%+.2e|%#o\n", names[calls & 1], pun.bytes[3], pun.bytes[2], pun.value, pun.value * 1e-7, calls);
  printf("%lld %d %d\n", fibonacci(12), even(calls), odd(calls));
  Node *list = NULL;
  for (int at = 1; at <= 6; at++) {
    Node *node = (Node *)malloc(sizeof(Node));
    *node = {list, at}, list = node;
  }
  printf("%d\n", total(list));
  for (Node *next; list; list = next) next = list->next, free(list);
  Shape shape;
  Box box;
  printf("%d %d\n", cornersOf(&shape), cornersOf(&box));
  for (int at = 0; at < 7; at++) printf("%*d", 4, pick(at));
  unsigned long long big = 0x9e3779b97f4a7c15ull * calls;
  printf("\n%llx %llu %lld %.17g %g\n", big, big % 1000003, (long long)big / -calls, (double)big, (float)(long long)big);
  double x = calls / 7.0;
  printf("%.12f %.12f %.12f %.10g %.4f %.4f\n", sin(x), log(x), sqrt(x), pow(x, 9.5), expf(x / 2), atan2f(x, -2));
  printf("%.0f %.0f %g %g %5.1f%% %a\n", 0.5 * (calls - 40), 2.5, 1e-5, 100000.0 * calls, 99.95, x);
  assert(calls == 41);
}
#endif
