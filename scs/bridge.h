#include <stdbool.h>
#include <stdint.h>

#include <scs.h>

// Writes the default settings, and reports whether the library lays them out as
// its headers do. Layouts change between releases and with build options.
int lqrfit_scs_defaults(ScsSettings *settings);

// Calls scs_solve, which stops early once *cancelled is not zero.
scs_int lqrfit_scs_solve(ScsWork *work, scs_float *x, scs_float *y, scs_float *s, bool warm, const int32_t *cancelled,
                         ScsInfo *info);
