// For PDAEMON: sleeps until the host writes H2D, and answers in D2H with that word's CRC-32.
.equ INTR_EN_SET 0x00400
.equ H2D_INTR    0x13500
.equ CRC_DATA    0x12400
.equ SUBINTR     0x1a200

        mov $r1 0x3000
        mov $sp $r1
        mov $r1 #handler
        mov $iv0 $r1
        mov $r10 H2D_INTR-0x10100       // H2D; its interrupt, that one's enable and D2H follow it
        sethi $r10 0x10000
        mov $r11 CRC_DATA-0x10000       // CRC_STATE follows it
        sethi $r11 0x10000
        mov $r12 SUBINTR-0x20000
        sethi $r12 0x10000
        mov $r13 1
        iowr I[$r10+0x200] $r13
        mov $r1 INTR_EN_SET
        mov $r2 0x800                   // line 11, the second-level interrupts
        iowr I[$r1] $r2
        bset $flags ie0
        bset $flags $p0
idle:   sleep $p0
        bra #idle

handler:
        mov $r1 -1
        iowr I[$r11+0x100] $r1
        iord $r1 I[$r10]
        iowr I[$r11] $r1
        iord $r1 I[$r11+0x100]
        not b32 $r1
        iowr I[$r10+0x300] $r1
        iowr I[$r10+0x100] $r13
        iowr I[$r12] $r13
        iret
