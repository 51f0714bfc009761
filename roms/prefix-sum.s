; Each thread adds up the words of its group from the first to its own, through the local data share.
; Exported memory holds one word for each thread. Loop constant 0 counts the doublings that span a group.
ShaderType = 3
TargetChip = w
00 VTX:
    0 MEM R1.x___, R0.x MEM_OP(2) INDEXED
01 ALU:
    1 y: MOV R1.y, 1                      ; how far back to look
02 REP i0 FAIL_JUMP_ADDR(10)
03 TEX:
    2 LOCAL_DS_WRITE (0) R1.x, STRIDE(4) SIMD_REL
04 ALU_PUSH_BEFORE:
    3 x: SUB_INT R2.x, R0.y, R1.y
    4 x: PRED_SETGE_INT ____, PV3.x, 0.0f UPDATE_EXEC_MASK
      y: AND_INT R2.y, PV3.x, (-4).x
05 JUMP ADDR(8) POP_CNT(1)
06 TEX:
    5 LOCAL_DS_READ R3.x___, R2.xy
07 ALU_POP_AFTER:
    6 x: ADD_INT R1.x, R1.x, R3.x
08 ALU:
    7 y: ADD_INT R1.y, R1.y, R1.y
09 ENDREP i0 PASS_JUMP_ADDR(3)
10 MEM_EXPORT_WRITE_IND: DWORD_PTR[0+R0.x], R1.x___
END_OF_PROGRAM
NumThreadPerGroup = 256
