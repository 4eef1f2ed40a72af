#include <stdint.h>

// An entry of F_matrix, with indices from 1 and i <= j. Entries come sorted by
// matrix, then block.
typedef struct {
	int matrix, block, i, j;
	double value;
} lqrfit_entry;

typedef struct {
	double tolerance;
	int max_iterations;
	int iterations; // output
} lqrfit_control;

// Minimises cost'y subject to F_0 + sum y_k F_k >= 0, where the first block is
// diagonal. It writes y, and the blocks of the dual matrix one after another to
// x. It returns CSDP's code, or -1 if memory ran out. Not thread safe.
int lqrfit_csdp_solve(int blocks, const int *orders, int variables, const double *cost, int count,
                      const lqrfit_entry *entries, lqrfit_control *control, const int32_t *cancelled, double *y,
                      double *x);
