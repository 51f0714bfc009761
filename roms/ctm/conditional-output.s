; One step towards a map of nearest sites. Run it once for each site, with the test Less at the DPP.
;
; Float constant 0 is the site: x, y and its number. The conditional buffer, as FLOAT32_1, holds each place's least
; squared distance so far, and starts at infinity. Where this site is nearer, output 0 takes its number.

  sub r1.rg, r0, c0
  d2a w, r1, r1, 0
  mov o0.r, c0.b wait
