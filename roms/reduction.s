// Adds up an array. Each block of 64 threads sums its part in shared memory, and its first thread adds that to the
// total. g0 is the array and g1 the total. $r0 starts as the thread's number, and s[0xc] is the block's.
        cvt u32 $r1 u16 u16 s[0xc]
        shl b32 $r1 $r1 6
        add b32 $r1 $r1 $r0
        shl b32 $r1 $r1 2
        ld b32 $r2 g0[$r1]
        shl $a1 $r0 2
        st b32 s[$a1+0x40] $r2
        mov b32 $r3 32                  // the distance to the word that a thread adds to its own
halve:  bar inc wait 0 all
        set $c0 # l u32 $r0 $r3
        (e $c0) bra next
        add b32 $r4 $r0 $r3
        shl $a2 $r4 2
        add b32 $r2 b32 s[$a2+0x40] $r2
        st b32 s[$a1+0x40] $r2
next:   shr u32 $c1 $r3 $r3 1
        (lg $c1) bra halve
        set $c0 # e u32 $r0 $r3
        (lg $c0) red add u32 g1[$r3] $r2
        exit nop
