; The lengths of eight vectors, on each thread of a SYMPL shader. sympl-lengths.txt loads and runs it.
;
;   barzero asm --isa sympl --hex roms/sympl-lengths.s

packet:   equ  0x800                ; a thread's buffer: the address of a routine, once there is work
vectors:  equ  packet + 1           ; x and y of each vector
results:  equ  vectors + 16
task:     equ  0x10

          org  0xfe
evens:    dfl  2 << 16 | FMUL_0     ; pointers that go up by 2
odds:     dfl  2 << 16 | FMUL_1

          org  0x100
          bra  idle                 ; the reset vector
          sbrk                      ; a thread that runs out of time stays here

          org  0x108
idle:     or   STATUS, STATUS, #0x20   ; set DONE
          mov  AR0, #packet
poll:     mov  task, *AR0
          bz   poll
          mov  TIMER, #1000
          xor  STATUS, STATUS, #0x20   ; clear DONE
          mov  *AR0, #0             ; tells the host that the work is taken
          mov  PC, task

lengths:  mov  AR0, #vectors
          mov  AR1, #FMUL_0
          mov  AR2, @evens
          mov  AR3, @odds
          rpt  #15
          mov  *AR1++, *AR0++, *AR0    ; square each number
          mov  AR1, #FADD_0
          rpt  #7
          mov  *AR1++, *AR2++, *AR3++  ; add the squares in pairs
          mov  AR0, #FADD_0
          mov  AR1, #SQRT_0
          rpt  #7
          mov  *AR1++, *AR0++
          mov  AR0, #SQRT_0
          mov  AR1, #results
          rpt  #7
          mov  *AR1++, *AR0++       ; a MOV waits for a result that is not ready
          bra  idle
