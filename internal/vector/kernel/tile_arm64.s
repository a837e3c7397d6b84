#include "textflag.h"

#define CLEAR(s0, s1, s2, s3) \
	VMOVI $0, s0.B16; \
	VMOVI $0, s1.B16; \
	VMOVI $0, s2.B16; \
	VMOVI $0, s3.B16

// ROW adds the next value at a, times the panel's row in V16 to V19, to four sums.
#define ROW(a, x, s0, s1, s2, s3) \
	VLD1R.P 4(a), [x.S4]; \
	VFMLA   V16.S4, x.S4, s0.S4; \
	VFMLA   V17.S4, x.S4, s1.S4; \
	VFMLA   V18.S4, x.S4, s2.S4; \
	VFMLA   V19.S4, x.S4, s3.S4

// func tileNEON(sums *[4]Vec, a0, a1, a2, a3 *float32, panel *Vec, depth int)
TEXT ·tileNEON(SB), NOSPLIT, $0-56
	MOVD sums+0(FP), R0
	MOVD a0+8(FP), R1
	MOVD a1+16(FP), R2
	MOVD a2+24(FP), R3
	MOVD a3+32(FP), R4
	MOVD panel+40(FP), R5
	MOVD depth+48(FP), R6
	CLEAR(V0, V1, V2, V3)
	CLEAR(V4, V5, V6, V7)
	CLEAR(V8, V9, V10, V11)
	CLEAR(V12, V13, V14, V15)

term:
	VLD1.P 64(R5), [V16.S4, V17.S4, V18.S4, V19.S4]
	ROW(R1, V20, V0, V1, V2, V3)
	ROW(R2, V21, V4, V5, V6, V7)
	ROW(R3, V22, V8, V9, V10, V11)
	ROW(R4, V23, V12, V13, V14, V15)
	SUBS $1, R6, R6
	BNE  term

	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R0)
	VST1.P [V8.S4, V9.S4, V10.S4, V11.S4], 64(R0)
	VST1.P [V12.S4, V13.S4, V14.S4, V15.S4], 64(R0)
	RET
