; Each group of eight threads reverses its elements of the global buffer, through the local data share.
il_cs_2_0
dcl_num_thread_per_group 8
dcl_lds_size_per_thread 4
dcl_lds_sharing_mode _wavefrontRel
dcl_literal l0, 7, 0, 0, 0
lds_write_vec mem, g[vaTid.x]
fence_threads_lds
iadd r0.x, l0.x, vTid.x_neg(xyzw)
mov r0.y, l0.y
lds_read_vec r1, r0.xy
mov g[vaTid.x], r1
end
