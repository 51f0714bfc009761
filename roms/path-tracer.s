@ A path tracer for the RT card's processor: diffuse, glossy and glowing surfaces, with a shadow ray to a
@ random light at each diffuse bounce. Caustics, which would be specks, are left out.
@ src/rt/materials.ts writes its constants.

@ Constant memory
.equ WIDTH, 0
.equ SAMPLES, 4
.equ BOUNCES, 8
.equ LIGHT_COUNT, 12
.equ EYE, 16
.equ CORNER, 28
.equ RIGHT, 40
.equ DOWN, 52
.equ SKY, 64
.equ LIFT, 76
@ A light is a triangle: a corner, two edges, its normal times its area times LIGHT_COUNT / pi, and its glow.
.equ LIGHTS, 128
.equ LIGHT_BYTES, 60
@ A material is its glow, its diffuse and its specular colour, the chance of a reflection, and its roughness.
@ Shader ids count from 1, so MATERIALS lies one material before the first.
.equ MATERIALS, 15444
.equ MATERIAL_BYTES, 44
.equ SPECULAR, 12                   @ from the diffuse colour
.equ CHANCE, 24
.equ ROUGHNESS, 28

@ A trace keeps no register but R1 and R29, so a path lives in the thread's memory.
.equ FRAME, R29
.equ SUM, 0
.equ WEIGHT, 16
.equ DIRECTION, 32
.equ POINT, 48
.equ AXIS, 64                       @ the next direction is AXIS plus a random vector of length SPREAD
.equ DIRECT, 80
.equ REACH, 96
.equ SEED, 100
.equ SAMPLE, 104
.equ BOUNCE, 108
.equ SPREAD, 112
.equ SAMPLED, 116

@ What `prepare` sets
.equ CONSTANTS, R20
.equ ONE, R21
.equ HALF, R22
.equ PIXEL, R1
@ The subroutines' arguments and results
.equ CURSOR, R2
.equ LOADED, RV1
.equ RANDOM, R3
.equ ORIGIN, RV14
.equ COURSE, RV15

    s_write_high R4, 0x9e37         @ scatter the pixel's number into a seed
    s_write_low R4, 0x79b1
    ii_mul R5, PIXEL, R4
    ii_divi R6, R5, 16384
    xor R5, R5, R6
    ii_mul R5, R5, R4
    s_store_4byte R5, FRAME, SEED
    s_store_4byte R0, FRAME, SAMPLE
    v_store_16byte RV0, FRAME, SUM
    jmp_link prepare

next_sample:
    ii_addi CURSOR, CONSTANTS, EYE
    jmp_link load
    v_mov ORIGIN, LOADED
    jmp_link load
    v_mov COURSE, LOADED
    s_load_4byte R4, CONSTANTS, WIDTH
    ii_div R6, PIXEL, R4
    ii_mul R5, R6, R4
    ii_sub R5, PIXEL, R5
    jmp_link random                 @ a random place within the pixel
    s_itof R5, R5
    ff_add R5, R5, RANDOM
    jmp_link load
    vf_mul LOADED, LOADED, R5
    vv_add COURSE, COURSE, LOADED
    jmp_link random
    s_itof R6, R6
    ff_add R6, R6, RANDOM
    jmp_link load
    vf_mul LOADED, LOADED, R6
    vv_add COURSE, COURSE, LOADED
    vf_add RV2, RV0, ONE
    v_store_16byte RV2, FRAME, WEIGHT
    s_store_4byte R0, FRAME, BOUNCE
    s_store_4byte R0, FRAME, SAMPLED

next_bounce:
    v_store_16byte COURSE, FRAME, DIRECTION
    trace
    jmp_link prepare
    v_load_16byte RV2, FRAME, WEIGHT
    s_get_from_v R4, RV14, 3
    cmp_i R4, R0
    bne surface
    ii_addi CURSOR, CONSTANTS, SKY
    jmp_link load
    jmp_link gather
    jmp sample_done

surface:
    ii_muli CURSOR, R4, MATERIAL_BYTES
    ii_addi CURSOR, CURSOR, MATERIALS
    ii_add CURSOR, CURSOR, CONSTANTS
    jmp_link load
    s_load_4byte R5, FRAME, SAMPLED @ a shadow ray may already have counted this glow
    cmp_i R5, R0
    bne face_the_ray
    jmp_link gather

face_the_ray:
    vv_mul_ele RV4, RV15, RV15
    v_reduce R4, RV4
    s_sqrt R4, R4
    vf_div RV5, RV15, R4
    v_load_16byte RV6, FRAME, DIRECTION
    vv_mul_ele RV4, RV6, RV5
    v_reduce R4, RV4
    cmp_f R4, R0
    ble lift
    vv_sub RV5, RV0, RV5
lift:
    v_get_from_s ORIGIN, R0, 3
    s_load_4byte R4, CONSTANTS, LIFT
    vf_mul RV4, RV5, R4
    vv_add ORIGIN, ORIGIN, RV4
    v_store_16byte ORIGIN, FRAME, POINT
    jmp_link random
    s_load_4byte R4, CURSOR, CHANCE
    cmp_f RANDOM, R4
    bge diffuse

    s_load_4byte R4, CURSOR, ROUGHNESS
    s_store_4byte R4, FRAME, SPREAD
    ii_addi CURSOR, CURSOR, SPECULAR
    jmp_link tint
    vv_mul_ele RV4, RV6, RV6        @ mirror the ray
    v_reduce R4, RV4
    s_sqrt R4, R4
    vf_div RV6, RV6, R4
    vv_mul_ele RV4, RV6, RV5
    v_reduce R4, RV4
    ff_add R4, R4, R4
    vf_mul RV4, RV5, R4
    vv_sub RV6, RV6, RV4
    v_store_16byte RV6, FRAME, AXIS
    jmp scatter

diffuse:                            @ the normal plus a random unit vector is distributed by the cosine
    v_store_16byte RV5, FRAME, AXIS
    s_store_4byte ONE, FRAME, SPREAD
    jmp_link tint
    s_load_4byte R6, CONSTANTS, LIGHT_COUNT
    s_store_4byte R6, FRAME, SAMPLED
    cmp_i R6, R0
    be scatter

    jmp_link random                 @ choose a light
    s_itof R4, R6
    ff_mul R4, R4, RANDOM
    s_ftoi R4, R4
    ii_mod R5, R4, R6
    ii_muli CURSOR, R5, LIGHT_BYTES
    ii_addi CURSOR, CURSOR, LIGHTS
    ii_add CURSOR, CURSOR, CONSTANTS
    jmp_link random                 @ and a point on it, evenly by area
    s_sqrt R4, RANDOM
    jmp_link random
    ff_mul R5, R4, RANDOM
    ff_sub R4, R4, R5
    jmp_link load
    vv_sub COURSE, LOADED, ORIGIN
    jmp_link load
    vf_mul LOADED, LOADED, R4
    vv_add COURSE, COURSE, LOADED
    jmp_link load
    vf_mul LOADED, LOADED, R5
    vv_add COURSE, COURSE, LOADED

    vv_mul_ele RV4, COURSE, RV5     @ both cosines, over the squared distance
    v_reduce R4, RV4
    cmp_f R4, R0
    ble scatter
    vv_mul_ele RV4, COURSE, COURSE
    v_reduce R6, RV4
    jmp_link load
    vv_mul_ele RV4, COURSE, LOADED
    v_reduce R5, RV4
    ff_sub R5, R0, R5               @ a light shines from its front
    cmp_f R5, R0
    ble scatter
    ff_div R4, R4, R6
    ff_div R5, R5, R6
    ff_mul R4, R4, R5
    jmp_link load
    vf_mul LOADED, LOADED, R4
    v_store_16byte LOADED, FRAME, DIRECT
    s_write_high R7, 0x3f7f         @ the light is seen if the ray goes 0.996 of the squared way
    s_write_low R7, 0
    ff_mul R6, R6, R7
    s_store_4byte R6, FRAME, REACH
    trace
    jmp_link prepare
    v_load_16byte RV4, FRAME, POINT
    s_get_from_v R4, RV14, 3
    cmp_i R4, R0
    be lit
    v_get_from_s RV14, R0, 3
    vv_sub RV4, RV14, RV4
    vv_mul_ele RV4, RV4, RV4
    v_reduce R4, RV4
    s_load_4byte R5, FRAME, REACH
    cmp_f R4, R5
    bl scatter
lit:
    v_load_16byte RV2, FRAME, WEIGHT
    v_load_16byte LOADED, FRAME, DIRECT
    jmp_link gather

scatter:
    s_load_4byte R4, FRAME, BOUNCE
    ii_addi R4, R4, 1
    s_store_4byte R4, FRAME, BOUNCE
    s_load_4byte R5, CONSTANTS, BOUNCES
    cmp_i R4, R5
    bge sample_done
within_ball:
    jmp_link random
    v_get_from_s RV4, RANDOM, 0
    jmp_link random
    v_get_from_s RV4, RANDOM, 1
    jmp_link random
    v_get_from_s RV4, RANDOM, 2
    v_get_from_s RV4, HALF, 3
    vf_sub RV4, RV4, HALF
    vv_mul_ele RV5, RV4, RV4
    v_reduce R4, RV5
    s_sqrt R4, R4
    cmp_f R4, HALF
    bg within_ball
    vf_div RV4, RV4, R4
    s_load_4byte R4, FRAME, SPREAD
    vf_mul RV4, RV4, R4
    v_load_16byte COURSE, FRAME, AXIS
    vv_add COURSE, COURSE, RV4
    v_load_16byte ORIGIN, FRAME, POINT
    jmp next_bounce

sample_done:
    s_load_4byte R4, FRAME, SAMPLE
    ii_addi R4, R4, 1
    s_store_4byte R4, FRAME, SAMPLE
    s_load_4byte R5, CONSTANTS, SAMPLES
    cmp_i R4, R5
    bl next_sample

    v_load_16byte RV2, FRAME, SUM   @ the mean, with a gamma of 2
    s_itof R5, R5
    vf_div RV2, RV2, R5
    s_get_from_v R4, RV2, 0
    s_sqrt R4, R4
    v_get_from_s RV2, R4, 0
    s_get_from_v R4, RV2, 1
    s_sqrt R4, R4
    v_get_from_s RV2, R4, 1
    s_get_from_v R4, RV2, 2
    s_sqrt R4, R4
    v_get_from_s RV2, R4, 2
    s_mov R4, FRAME
    s_write_low R4, 0xfff0
    v_store_16byte RV2, R4, 0
    fin

prepare:
    s_setzero CONSTANTS
    s_write_high CONSTANTS, 0x2000
    s_setzero ONE
    s_write_high ONE, 0x3f80
    s_setzero HALF
    s_write_high HALF, 0x3f00
    ret

@ Reads three constants at CURSOR into LOADED, and moves past them. Constant memory has no vector loads.
load:
    s_load_4byte R10, CURSOR, 0
    v_get_from_s LOADED, R10, 0
    s_load_4byte R10, CURSOR, 4
    v_get_from_s LOADED, R10, 1
    s_load_4byte R10, CURSOR, 8
    v_get_from_s LOADED, R10, 2
    v_get_from_s LOADED, R0, 3
    ii_addi CURSOR, CURSOR, 12
    ret

@ Multiplies the path's weight, which is in RV2, by the colour at CURSOR.
tint:
    s_mov R12, R30
    jmp_link load
    vv_mul_ele RV2, RV2, LOADED
    v_store_16byte RV2, FRAME, WEIGHT
    s_mov R30, R12
    ret

@ Adds the light in LOADED to the pixel, by the weight in RV2.
gather:
    vv_mul_ele LOADED, LOADED, RV2
    v_load_16byte RV10, FRAME, SUM
    vv_add RV10, RV10, LOADED
    v_store_16byte RV10, FRAME, SUM
    ret

@ Sets RANDOM to a number from 0 to 1, from a linear congruential generator.
random:
    s_load_4byte R10, FRAME, SEED
    s_write_high R11, 0x2c92
    s_write_low R11, 0x77b5
    ii_mul R10, R10, R11
    ii_addi R10, R10, 12345
    s_store_4byte R10, FRAME, SEED
    s_itof R10, R10
    s_write_high R11, 0x2f80        @ 2 to the -32
    s_write_low R11, 0
    ff_mul R10, R10, R11
    ff_add RANDOM, R10, HALF
    ret
