; C = A × B, for matrices of floats. Each processor works out four neighbouring elements of one row of C.
;
; Inputs 0 and 1 are A and B, and output 0 is C, all as FLOAT32_4. So an element holds four columns, the domain is
; (0, 0) to (columns of C / 4 - 1, rows of C - 1), and integer constant 0 counts the columns of A / 4, up to 255.

  mov r1, r0.0g00                         ; the place in A: (0, j)
  mov r2, r0.r000                         ; the place in B: (i, 0)
  mov r3, 0
  rep i0
    ld r4, s0, r1 unscaled alu_wait
    ld r5, s1, r2 unscaled
    add r2.g, r2, 1
    ld r6, s1, r2 unscaled alu_wait
    add r2.g, r2, 1
    ld r7, s1, r2 unscaled alu_wait
    add r2.g, r2, 1
    ld r8, s1, r2 unscaled alu_wait wait acquire
    add r2.g, r2, 1
    add r1.r, r1, 1
    mad r3, r4.r, r5, r3 wait
    mad r3, r4.g, r6, r3
    mad r3, r4.b, r7, r3
    mad r3, r4.a, r8, r3
  endrep
  mov o0, r3 wait
