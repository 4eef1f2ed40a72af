//go:build !noasm

#include "textflag.h"

#define COUNT   CX // columns left
#define STRIDE  R8 // in bytes
#define STRIDE3 R9

#define ROW0(at) (at)
#define ROW1(at) (at)(STRIDE*1)
#define ROW2(at) (at)(STRIDE*2)
#define ROW3(at) (at)(STRIDE3*1)

// STRIDE holds a number of entries at first.
#define SET_STRIDES \
	SHLQ $3, STRIDE; \
	LEAQ (STRIDE)(STRIDE*2), STRIDE3

#define RECIPROCAL(at, x, y) \
	VDIVSD       at, X15, x; \
	VBROADCASTSD x, y

// func solvePanelAVX2(n int, a *float64, lda int)
TEXT ·solvePanelAVX2(SB), NOSPLIT, $0-24
	MOVQ         n+0(FP), COUNT
	MOVQ         a+8(FP), SI
	MOVQ         lda+16(FP), STRIDE
	SET_STRIDES
	MOVSD        $1.0, X15
	RECIPROCAL((SI), X4, Y4)
	RECIPROCAL(8(SI)(STRIDE*1), X5, Y5)
	RECIPROCAL(16(SI)(STRIDE*2), X6, Y6)
	RECIPROCAL(24(SI)(STRIDE3*1), X7, Y7)
	VBROADCASTSD 8(SI), Y8
	VBROADCASTSD 16(SI), Y9
	VBROADCASTSD 24(SI), Y10
	VBROADCASTSD 16(SI)(STRIDE*1), Y11
	VBROADCASTSD 24(SI)(STRIDE*1), Y12
	VBROADCASTSD 24(SI)(STRIDE*2), Y13

loop:
	ADDQ         $32, SI
	VMULPD       ROW0(SI), Y4, Y0
	VMOVUPD      ROW1(SI), Y1
	VMOVUPD      ROW2(SI), Y2
	VMOVUPD      ROW3(SI), Y3
	VFNMADD231PD Y8, Y0, Y1
	VFNMADD231PD Y9, Y0, Y2
	VFNMADD231PD Y10, Y0, Y3
	VMULPD       Y5, Y1, Y1
	VFNMADD231PD Y11, Y1, Y2
	VFNMADD231PD Y12, Y1, Y3
	VMULPD       Y6, Y2, Y2
	VFNMADD231PD Y13, Y2, Y3
	VMULPD       Y7, Y3, Y3
	VMOVUPD      Y0, ROW0(SI)
	VMOVUPD      Y1, ROW1(SI)
	VMOVUPD      Y2, ROW2(SI)
	VMOVUPD      Y3, ROW3(SI)
	SUBQ         $4, COUNT
	JGT          loop
	VZEROUPPER
	RET

// func addRowsAVX2(n int, dst, a *float64, lda int, c0, c1, c2, c3 float64)
TEXT ·addRowsAVX2(SB), NOSPLIT, $0-64
	MOVQ         n+0(FP), COUNT
	MOVQ         dst+8(FP), DI
	MOVQ         a+16(FP), SI
	MOVQ         lda+24(FP), STRIDE
	SET_STRIDES
	VBROADCASTSD c0+32(FP), Y4
	VBROADCASTSD c1+40(FP), Y5
	VBROADCASTSD c2+48(FP), Y6
	VBROADCASTSD c3+56(FP), Y7

loop:
	VMOVUPD     (DI), Y0
	VFMADD231PD ROW0(SI), Y4, Y0
	VFMADD231PD ROW1(SI), Y5, Y0
	VFMADD231PD ROW2(SI), Y6, Y0
	VFMADD231PD ROW3(SI), Y7, Y0
	VMOVUPD     Y0, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, COUNT
	JGT         loop
	VZEROUPPER
	RET

// func dotRowsAVX2(n int, x, a *float64, lda int) (s0, s1, s2, s3 float64)
TEXT ·dotRowsAVX2(SB), NOSPLIT, $0-64
	MOVQ   n+0(FP), COUNT
	MOVQ   x+8(FP), DI
	MOVQ   a+16(FP), SI
	MOVQ   lda+24(FP), STRIDE
	SET_STRIDES
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

	// From the right, because a back substitution finds the left of x last.
	LEAQ (SI)(COUNT*8), SI

loop:
	SUBQ        $32, SI
	VMOVUPD     -32(DI)(COUNT*8), Y4
	VFMADD231PD ROW0(SI), Y4, Y0
	VFMADD231PD ROW1(SI), Y4, Y1
	VFMADD231PD ROW2(SI), Y4, Y2
	VFMADD231PD ROW3(SI), Y4, Y3
	SUBQ        $4, COUNT
	JGT         loop

	VHADDPD      Y1, Y0, Y0
	VHADDPD      Y3, Y2, Y2
	VEXTRACTF128 $1, Y0, X1
	VEXTRACTF128 $1, Y2, X3
	VADDPD       X1, X0, X0
	VADDPD       X3, X2, X2
	VMOVSD       X0, s0+32(FP)
	VMOVHPD      X0, s1+40(FP)
	VMOVSD       X2, s2+48(FP)
	VMOVHPD      X2, s3+56(FP)
	VZEROUPPER
	RET

// CROSS takes the next columns, in instructions and registers of their width.
#define CROSS(bytes, MOV, MUL, FMA, FINISH, sum, term, alpha) \
	MOV    ROW0(SI), sum;       \
	MUL    ROW3(BX), sum, sum;  \
	MOV    ROW1(SI), term;      \
	FMA    ROW2(BX), term, sum; \
	MOV    ROW2(SI), term;      \
	FMA    ROW1(BX), term, sum; \
	MOV    ROW3(SI), term;      \
	FMA    ROW0(BX), term, sum; \
	FINISH (DI), alpha, sum;    \
	MOV    sum, (DI);           \
	ADDQ   $bytes, SI;          \
	ADDQ   $bytes, BX;          \
	ADDQ   $bytes, DI

// func addCrossedAVX2(n int, dst *float64, alpha float64, a, b *float64, ld int)
TEXT ·addCrossedAVX2(SB), NOSPLIT, $0-48
	MOVQ         n+0(FP), COUNT
	MOVQ         dst+8(FP), DI
	VBROADCASTSD alpha+16(FP), Y2
	MOVQ         a+24(FP), SI
	MOVQ         b+32(FP), BX
	MOVQ         ld+40(FP), STRIDE
	SET_STRIDES
	JMP          next

four:
	CROSS(32, VMOVUPD, VMULPD, VFMADD231PD, VFMADD213PD, Y0, Y1, Y2)

next:
	SUBQ  $4, COUNT
	JGE   four
	TESTQ $2, COUNT
	JZ    one
	CROSS(16, VMOVUPD, VMULPD, VFMADD231PD, VFMADD213PD, X0, X1, X2)

one:
	TESTQ $1, COUNT
	JZ    done
	CROSS(8, VMOVSD, VMULSD, VFMADD231SD, VFMADD213SD, X0, X1, X2)

done:
	VZEROUPPER
	RET
