#include <stdbool.h>
#include <stdint.h>

#include <scs.h>

// SCS's headers do not name their release. install-scs.sh adds it to them.
#ifndef LQRFIT_SCS_VERSION
#define LQRFIT_SCS_VERSION ""
#endif

// Release 3.3 enlarged the structs, and brought the header aa_stats.h.
#ifdef AA_STATS_H_GUARD
#define LQRFIT_SCS_SINCE_3_3 1
#else
#define LQRFIT_SCS_SINCE_3_3 0
#endif

// Writes the default settings, and reports whether the library lays them out as
// its headers do. Layouts change between releases and with build options.
int lqrfit_scs_defaults(ScsSettings *settings);

// Calls scs_solve, which stops early once *cancelled is not zero.
scs_int lqrfit_scs_solve(ScsWork *work, scs_float *x, scs_float *y, scs_float *s, bool warm, const int32_t *cancelled,
                         ScsInfo *info);
