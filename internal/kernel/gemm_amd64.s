//go:build !noasm

#include "textflag.h"

// A window of four words into this table masks the last 1 to 3 columns.
DATA masks<>+0(SB)/8, $-1
DATA masks<>+8(SB)/8, $-1
DATA masks<>+16(SB)/8, $-1
DATA masks<>+24(SB)/8, $-1
GLOBL masks<>(SB), RODATA|NOPTR, $64

#define A_ROW   SI  // first of the four rows of a in hand
#define A_AT    AX
#define ROW1    R8  // offsets of the other three; past the end they repeat the last
#define ROW2    R9
#define ROW3    R10
#define A_STEP  R11
#define B_AT    BX
#define B_STEP  R12
#define C_AT    DI
#define ROWS    R13 // rows left
#define COL     DX
#define COUNT   CX
#define READ_C  R14 // beta != 0
#define ALPHA   Y15
#define BETA    Y14
#define MASK    Y13

#define BEGIN_TILE \
	MOVQ   A_ROW, A_AT;          \
	MOVQ   b+56(FP), B_AT;       \
	LEAQ   (B_AT)(COL*8), B_AT;  \
	MOVQ   k+16(FP), COUNT;      \
	VXORPD Y0, Y0, Y0;           \
	VXORPD Y1, Y1, Y1;           \
	VXORPD Y2, Y2, Y2;           \
	VXORPD Y3, Y3, Y3

#define NEXT_TERM(loop) \
	ADDQ A_STEP, A_AT; \
	ADDQ B_STEP, B_AT; \
	DECQ COUNT;        \
	JNZ  loop

#define FMA8(at, lo, hi) \
	VBROADCASTSD at, Y10;     \
	VFMADD231PD  Y8, Y10, lo; \
	VFMADD231PD  Y9, Y10, hi

#define FMA4(at, acc) \
	VBROADCASTSD at, Y10; \
	VFMADD231PD  Y8, Y10, acc

// The stores reuse A_AT for the address in c and B_AT for its stride.
#define BEGIN_STORE \
	LEAQ (C_AT)(COL*8), A_AT; \
	MOVQ ldc+88(FP), B_AT

#define STORE(acc, offset) \
	VMULPD      ALPHA, acc, acc;         \
	TESTQ       READ_C, READ_C;          \
	JZ          2(PC);                   \
	VFMADD231PD offset(A_AT), BETA, acc; \
	VMOVUPD     acc, offset(A_AT)

#define STORE_MASKED(acc) \
	VMULPD      ALPHA, acc, acc;  \
	TESTQ       READ_C, READ_C;   \
	JZ          3(PC);            \
	VMASKMOVPD  (A_AT), MASK, Y8; \
	VFMADD231PD Y8, BETA, acc;    \
	VMASKMOVPD  acc, MASK, (A_AT)

#define NEXT_ROW(stored, done) \
	CMPQ ROWS, $stored; \
	JEQ  done;          \
	LEAQ (A_AT)(B_AT*8), A_AT

// func gemm(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b *float64, ldb int, beta float64, c *float64, ldc int)
TEXT ·gemm(SB), NOSPLIT, $0-96
	MOVQ         n+8(FP), BX
	ANDQ         $3, BX
	NEGQ         BX
	LEAQ         masks<>(SB), AX
	VMOVDQU      32(AX)(BX*8), MASK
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

rows:
	MOVQ    rowStep+40(FP), AX
	SHLQ    $3, AX
	XORQ    ROW1, ROW1
	CMPQ    ROWS, $1
	CMOVQGT AX, ROW1
	LEAQ    (ROW1)(AX*1), ROW2
	CMPQ    ROWS, $2
	CMOVQLE ROW1, ROW2
	LEAQ    (ROW2)(AX*1), ROW3
	CMPQ    ROWS, $3
	CMOVQLE ROW2, ROW3
	XORQ    COL, COL

columns:
	MOVQ n+8(FP), AX
	SUBQ COL, AX
	JZ   nextrows
	CMPQ AX, $4
	JLT  tail
	CMPQ AX, $8
	JLT  four

	BEGIN_TILE
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7

loop8:
	VMOVUPD (B_AT), Y8
	VMOVUPD 32(B_AT), Y9
	FMA8((A_AT), Y0, Y4)
	FMA8((A_AT)(ROW1*1), Y1, Y5)
	FMA8((A_AT)(ROW2*1), Y2, Y6)
	FMA8((A_AT)(ROW3*1), Y3, Y7)
	NEXT_TERM(loop8)
	BEGIN_STORE
	ADDQ    $8, COL
	STORE(Y0, 0)
	STORE(Y4, 32)
	NEXT_ROW(1, columns)
	STORE(Y1, 0)
	STORE(Y5, 32)
	NEXT_ROW(2, columns)
	STORE(Y2, 0)
	STORE(Y6, 32)
	NEXT_ROW(3, columns)
	STORE(Y3, 0)
	STORE(Y7, 32)
	JMP     columns

four:
	BEGIN_TILE

loop4:
	VMOVUPD (B_AT), Y8
	FMA4((A_AT), Y0)
	FMA4((A_AT)(ROW1*1), Y1)
	FMA4((A_AT)(ROW2*1), Y2)
	FMA4((A_AT)(ROW3*1), Y3)
	NEXT_TERM(loop4)
	BEGIN_STORE
	ADDQ    $4, COL
	STORE(Y0, 0)
	NEXT_ROW(1, columns)
	STORE(Y1, 0)
	NEXT_ROW(2, columns)
	STORE(Y2, 0)
	NEXT_ROW(3, columns)
	STORE(Y3, 0)
	JMP     columns

tail:
	BEGIN_TILE

looptail:
	VMASKMOVPD (B_AT), MASK, Y8
	FMA4((A_AT), Y0)
	FMA4((A_AT)(ROW1*1), Y1)
	FMA4((A_AT)(ROW2*1), Y2)
	FMA4((A_AT)(ROW3*1), Y3)
	NEXT_TERM(looptail)
	BEGIN_STORE
	STORE_MASKED(Y0)
	NEXT_ROW(1, nextrows)
	STORE_MASKED(Y1)
	NEXT_ROW(2, nextrows)
	STORE_MASKED(Y2)
	NEXT_ROW(3, nextrows)
	STORE_MASKED(Y3)

nextrows:
	MOVQ rowStep+40(FP), AX
	SHLQ $5, AX
	ADDQ AX, A_ROW
	MOVQ ldc+88(FP), AX
	SHLQ $5, AX
	ADDQ AX, C_AT
	SUBQ $4, ROWS
	JGT  rows
	VZEROUPPER
	RET

// func hasAVX2() bool
TEXT ·hasAVX2(SB), NOSPLIT, $0-1
	MOVB $0, ret+0(FP)
	XORL AX, AX
	CPUID
	CMPL AX, $7
	JLT  no
	MOVL $1, AX
	CPUID
	ANDL $0x18001000, CX // AVX, OSXSAVE, FMA
	CMPL CX, $0x18001000
	JNE  no
	XORL CX, CX
	XGETBV
	ANDL $6, AX          // the OS saves the YMM registers
	CMPL AX, $6
	JNE  no
	MOVL $7, AX
	XORL CX, CX
	CPUID
	BTL  $5, BX          // AVX2
	SETCS ret+0(FP)

no:
	RET
