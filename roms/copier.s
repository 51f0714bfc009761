// For PCOPY: the least firmware that copies. It keeps no context, and its methods are the hardware's registers:
// method 0x800 + n writes register 0x104800 + n, and method 0x180 + 4 n gives port n its DMA object.
        mov $r1 0x1000
        mov $sp $r1
        mov $r1 #handler
        mov $iv0 $r1
        mov $r10 0x1600                 // CHANNEL_CMD; the FIFO's registers follow it
        mov $r1 0x400
        mov $r2 0xc                     // the FIFO's and the channel switch's interrupts
        iowr I[$r1] $r2
        mov $r1 0x1200
        mov $r2 3
        iowr I[$r1] $r2
        bset $flags ie0
        bset $flags $p0
idle:   sleep $p0
        bra #idle

handler:
        iord $r1 I[$r0+0x200]
        and $r1 8
        bra e #method
        mov $r2 2                       // the next channel is loaded
        iowr I[$r10] $r2
        iowr I[$r0+0x100] $r1
        iret
method: iord $r2 I[$r10+0x300]
        mov $r1 0x1a00
        iord $r3 I[$r1]
        and $r3 0x7ff
        cmpu b32 $r3 0x60
        bra c #done
        cmpu b32 $r3 0x200
        bra nc #store
        add b32 $r3 0x120               // from method 0x180 to PORT[0], in words
        bset $r2 30
store:  shl b32 $r3 8
        iowr I[$r3] $r2
done:   mov $r2 1
        iowr I[$r1+0x300] $r2
        iret
