//go:build !noasm

#include "textflag.h"

// A tile is four rows of one to four vectors, the last of them masked. Each entry
// is summed in the same order as in gemm, so the two agree bit for bit.

#define A_ROW  SI  // first of the four rows of a in hand
#define A_AT   AX
#define ROW1   R8  // offsets of the other three; past the end they repeat the last
#define ROW2   R9
#define ROW3   R10
#define A_STEP R11
#define B_AT   BX
#define B_STEP R12
#define C_AT   DI
#define C_STEP DX
#define ROWS   R13 // rows left
#define COUNT  CX
#define READ_C R14 // beta != 0
#define ALPHA  Z31
#define BETA   Z30
#define ALL    K1
#define LAST   K2

// EACHn applies op to the n vectors of a row, with the part of b that each meets.
#define EACH1(op, z0, z1, z2, z3) op(z0, Z16, 0, LAST)
#define EACH2(op, z0, z1, z2, z3) op(z0, Z16, 0, ALL); op(z1, Z17, 64, LAST)
#define EACH3(op, z0, z1, z2, z3) op(z0, Z16, 0, ALL); op(z1, Z17, 64, ALL); op(z2, Z18, 128, LAST)
#define EACH4(op, z0, z1, z2, z3) op(z0, Z16, 0, ALL); op(z1, Z17, 64, ALL); op(z2, Z18, 128, ALL); op(z3, Z19, 192, LAST)

#define CLEAR(acc, zb, offset, mask) VPXORQ acc, acc, acc
#define LOAD(acc, zb, offset, mask)  VMOVUPD.Z offset(B_AT), mask, zb
#define FMA(acc, zb, offset, mask)   VFMADD231PD zb, Z20, acc

#define STORE(acc, zb, offset, mask) \
	VMULPD      ALPHA, acc, acc;               \
	TESTQ       READ_C, READ_C;                \
	JZ          2(PC);                         \
	VFMADD231PD offset(C_AT), BETA, mask, acc; \
	VMOVUPD     acc, mask, offset(C_AT)

#define NEXT_ROW \
	ADDQ C_STEP, C_AT; \
	DECQ ROWS;         \
	JZ   done

#define TILES(each, tile, term) \
tile:                                   \
	MOVQ         rowStep+40(FP), AX;    \
	SHLQ         $3, AX;                \
	XORQ         ROW1, ROW1;            \
	CMPQ         ROWS, $1;              \
	CMOVQGT      AX, ROW1;              \
	LEAQ         (ROW1)(AX*1), ROW2;    \
	CMPQ         ROWS, $2;              \
	CMOVQLE      ROW1, ROW2;            \
	LEAQ         (ROW2)(AX*1), ROW3;    \
	CMPQ         ROWS, $3;              \
	CMOVQLE      ROW2, ROW3;            \
	LEAQ         (A_ROW)(AX*4), AX;     \
	XCHGQ        A_AT, A_ROW;           \
	MOVQ         b+56(FP), B_AT;        \
	MOVQ         k+16(FP), COUNT;       \
	each(CLEAR, Z0, Z1, Z2, Z3);        \
	each(CLEAR, Z4, Z5, Z6, Z7);        \
	each(CLEAR, Z8, Z9, Z10, Z11);      \
	each(CLEAR, Z12, Z13, Z14, Z15);    \
term:                                   \
	each(LOAD, Z0, Z1, Z2, Z3);         \
	VBROADCASTSD (A_AT), Z20;           \
	each(FMA, Z0, Z1, Z2, Z3);          \
	VBROADCASTSD (A_AT)(ROW1*1), Z20;   \
	each(FMA, Z4, Z5, Z6, Z7);          \
	VBROADCASTSD (A_AT)(ROW2*1), Z20;   \
	each(FMA, Z8, Z9, Z10, Z11);        \
	VBROADCASTSD (A_AT)(ROW3*1), Z20;   \
	each(FMA, Z12, Z13, Z14, Z15);      \
	ADDQ         A_STEP, A_AT;          \
	ADDQ         B_STEP, B_AT;          \
	DECQ         COUNT;                 \
	JNZ          term;                  \
	each(STORE, Z0, Z1, Z2, Z3);        \
	NEXT_ROW;                           \
	each(STORE, Z4, Z5, Z6, Z7);        \
	NEXT_ROW;                           \
	each(STORE, Z8, Z9, Z10, Z11);      \
	NEXT_ROW;                           \
	each(STORE, Z12, Z13, Z14, Z15);    \
	NEXT_ROW;                           \
	JMP          tile

// func gemm512(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b *float64, ldb int, beta float64, c *float64, ldc int)
TEXT ·gemm512(SB), NOSPLIT, $0-96
	MOVQ         n+8(FP), CX
	NEGQ         CX
	ANDQ         $7, CX
	MOVL         $0xff, AX
	KMOVW        AX, ALL
	SHRL         CX, AX
	KMOVW        AX, LAST
	VBROADCASTSD alpha+24(FP), ALPHA
	VBROADCASTSD beta+72(FP), BETA
	MOVQ         beta+72(FP), READ_C
	SHLQ         $1, READ_C
	MOVQ         m+0(FP), ROWS
	MOVQ         a+32(FP), A_ROW
	MOVQ         c+80(FP), C_AT
	MOVQ         colStep+48(FP), A_STEP
	SHLQ         $3, A_STEP
	MOVQ         ldb+64(FP), B_STEP
	SHLQ         $3, B_STEP
	MOVQ         ldc+88(FP), C_STEP
	SHLQ         $3, C_STEP
	MOVQ         n+8(FP), CX
	CMPQ         CX, $24
	JGT          tile4
	CMPQ         CX, $16
	JGT          tile3
	CMPQ         CX, $8
	JGT          tile2
	TILES(EACH1, tile1, term1)
	TILES(EACH2, tile2, term2)
	TILES(EACH3, tile3, term3)
	TILES(EACH4, tile4, term4)

done:
	VZEROUPPER
	RET

// func hasAVX512() bool
TEXT ·hasAVX512(SB), NOSPLIT, $0-1
	MOVB $0, ret+0(FP)
	XORL CX, CX
	XGETBV
	ANDL $0xe0, AX // the OS saves the masks and the ZMM registers
	CMPL AX, $0xe0
	JNE  no
	MOVL $7, AX
	XORL CX, CX
	CPUID
	BTL  $16, BX   // AVX512F
	SETCS ret+0(FP)

no:
	RET
