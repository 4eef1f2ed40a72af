//go:build csdp && cgo

#include <stdlib.h>
#include <string.h>

#include <csdp/declarations.h>

#include "bridge.h"

// The solve in progress, for the two hooks below.
static lqrfit_control *current;
static const int32_t *current_cancelled;
static const double *current_iterate;

// CSDP has loops that never end once a product of a few iterates overflows or
// underflows. Scaled data have no solution near this size, or its reciprocal.
static const double extreme = 1e60;

static int moderate(struct blockmatrix M) {
	double norm = Fnorm(M);
	return norm > 1 / extreme && norm < extreme;
}

// Replaces CSDP's own, which reads param.csdp and turns printing on.
void initparams(struct paramstruc *params, int *printlevel) {
	*params = (struct paramstruc){
	    .axtol = current->tolerance,
	    .atytol = current->tolerance,
	    .objtol = current->tolerance,
	    .pinftol = 1e8,
	    .dinftol = 1e8,
	    .maxiter = current->max_iterations,
	    .minstepfrac = 0.90,
	    .maxstepfrac = 0.97,
	    .minstepp = 1e-8,
	    .minstepd = 1e-8,
	    .usexzgap = 1,
	    .perturbobj = 1,
	};
	*printlevel = 0;
}

// Replaces CSDP's own, which may install signal handlers. Only 1 means stop: a
// larger value would report success.
int user_exit(int n, int k, struct blockmatrix C, double *a, double dobj, double pobj, double constant_offset,
              struct constraintmatrix *constraints, struct blockmatrix X, double *y, struct blockmatrix Z,
              struct paramstruc params) {
	// An iteration shows us its iterate, and near the end a trial point too.
	if (y == current_iterate) current->iterations++;
	if (!moderate(X) || !moderate(Z)) return 1;
	return __atomic_load_n(current_cancelled, __ATOMIC_RELAXED) != 0;
}

static size_t block_length(struct blockrec block) {
	return block.blockcategory == DIAG ? (size_t)block.blocksize : (size_t)block.blocksize * block.blocksize;
}

// Diagonal blocks count from 1, and dense ones from 0.
static double *block_data(struct blockrec block) { return block.blockcategory == DIAG ? block.data.vec + 1 : block.data.mat; }

// arena is one allocation, from which the whole problem is cut.
typedef struct {
	char *base;
	size_t used;
} arena;

static void *take(arena *from, size_t count, size_t size) {
	void *part = from->base + from->used;
	from->used += (count * size + 7) / 8 * 8;
	return part;
}

// Returns the constraint block made of the run of entries that starts at e.
static struct sparseblock *new_block(arena *memory, const lqrfit_entry *e, const lqrfit_entry *end, const int *orders) {
	int count = 0;
	while (e + count < end && e[count].matrix == e->matrix && e[count].block == e->block) count++;
	struct sparseblock *block = take(memory, 1, sizeof *block);
	block->entries = take(memory, count + 1, sizeof(double));
	block->iindices = take(memory, count + 1, sizeof(int));
	block->jindices = take(memory, count + 1, sizeof(int));
	block->numentries = count;
	block->blocknum = e->block;
	block->blocksize = orders[e->block - 1];
	block->constraintnum = e->matrix;
	for (int k = 0; k < count; k++) {
		block->entries[k + 1] = e[k].value;
		block->iindices[k + 1] = e[k].i;
		block->jindices[k + 1] = e[k].j;
	}
	return block;
}

int lqrfit_csdp_solve(int blocks, const int *orders, int variables, const double *cost, int count,
                      const lqrfit_entry *entries, lqrfit_control *control, const int32_t *cancelled, double *y,
                      double *x) {
	// At worst, each entry is a block of its own.
	size_t bytes = (blocks + 1) * sizeof(struct blockrec) + (variables + 1) * (sizeof(double) + sizeof(struct constraintmatrix)) +
	               count * (sizeof(struct sparseblock) + 4 * sizeof(double)) + (orders[0] + 4) * sizeof(double);
	for (int b = 1; b < blocks; b++) bytes += ((size_t)orders[b] * orders[b] + 1) * sizeof(double);
	arena memory = {calloc(bytes, 1), 0};
	if (!memory.base) return -1;

	int n = 0;
	struct blockmatrix C = {blocks, take(&memory, blocks + 1, sizeof(struct blockrec))};
	for (int b = 1; b <= blocks; b++) {
		n += C.blocks[b].blocksize = orders[b - 1];
		C.blocks[b].blockcategory = b == 1 ? DIAG : MATRIX;
		C.blocks[b].data.mat = take(&memory, block_length(C.blocks[b]) + 1, sizeof(double));
	}
	double *a = take(&memory, variables + 1, sizeof(double));
	memcpy(a + 1, cost, variables * sizeof(double));

	// CSDP's constant is -F_0.
	const lqrfit_entry *e = entries, *end = entries + count;
	for (; e < end && e->matrix == 0; e++) {
		double *data = block_data(C.blocks[e->block]);
		size_t order = orders[e->block - 1], i = e->i - 1, j = e->j - 1;
		if (e->block == 1) data[i] = -e->value;
		else data[i * order + j] = data[j * order + i] = -e->value;
	}
	struct constraintmatrix *constraints = take(&memory, variables + 1, sizeof *constraints);
	for (struct sparseblock *last = NULL; e < end; e += last->numentries) {
		struct sparseblock *block = new_block(&memory, e, end, orders);
		if (last && last->constraintnum == e->matrix) last->next = block;
		else constraints[e->matrix].blocks = block;
		last = block;
	}

	struct blockmatrix X, Z;
	double *dual, primal_objective, dual_objective;
	current = control;
	current_cancelled = cancelled;
	initsoln(n, variables, C, a, constraints, &X, &dual, &Z);
	current_iterate = dual;
	int code = easy_sdp(n, variables, C, a, constraints, 0, &X, &dual, &Z, &primal_objective, &dual_objective);
	// A ray is found at the start of an iteration, which is then not taken.
	if (code == 1 || code == 2) control->iterations--;
	current = NULL;
	current_cancelled = NULL;

	memcpy(y, dual + 1, variables * sizeof(double));
	for (int b = 1; b <= blocks; x += block_length(X.blocks[b++])) {
		memcpy(x, block_data(X.blocks[b]), block_length(X.blocks[b]) * sizeof(double));
	}
	free_mat(X);
	free_mat(Z);
	free(dual);
	free(memory.base);
	return code;
}
