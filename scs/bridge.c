//go:build scs && cgo

#include <stddef.h>
#include <string.h>

#include "bridge.h"

static _Thread_local const int32_t *current_cancelled;

// These three replace SCS's own, which would take SIGINT from the Go runtime.
// They turn its check for Ctrl-C into a check of the caller's context.
void scs_start_interrupt_listener(void) {}
void scs_end_interrupt_listener(void) {}
int scs_is_interrupted(void) { return current_cancelled && __atomic_load_n(current_cancelled, __ATOMIC_RELAXED); }

int lqrfit_scs_defaults(ScsSettings *settings) {
	// A library with a larger struct writes into the spare ones.
	ScsSettings room[4];
	memset(room, 0xa5, sizeof room);
	scs_set_default_settings(room);
	if (memcmp(&room[1], &room[3], sizeof *room) != 0) return 0;
	memset(room, 0, sizeof room);
	scs_set_default_settings(room);
	*settings = room[0];
	return settings->max_iters == 100000 && settings->eps_abs == 1e-4 && settings->alpha == 1.5;
}

scs_int lqrfit_scs_solve(ScsWork *work, scs_float *x, scs_float *y, scs_float *s, bool warm, const int32_t *cancelled,
                         ScsInfo *info) {
	ScsSolution solution = {x, y, s};
	current_cancelled = cancelled;
	scs_int code = scs_solve(work, &solution, info, warm);
	current_cancelled = NULL;
	return code;
}
