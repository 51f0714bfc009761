// A SEQ script, as a driver would send one to change the memory's settings. Run it at the prompt: seq roms/seq-pause.s
// It answers 0, and leaves the old setting in out[0] and the new one in out[1].
        pause 1
        await.status 0x300 10000        // until the memory has paused, for up to 10 µs
        set.register 0x100268           // PARTITIONS.SUBPART_CONFIG
        read.last
        out.store 0
        or.value 0x700                  // SELECT_MASK
        write.last
        wait 2000
        read.last
        out.store 1
        pause 0
