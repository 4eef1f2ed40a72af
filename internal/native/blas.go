//go:build cgo && (csdp || scs || netlib)

package native

/*
#cgo linux LDFLAGS: -ldl
#define _GNU_SOURCE
#include <dlfcn.h>

// Looked up at run time, since the BLAS in use need not be OpenBLAS.
static void use_one_blas_thread(void) {
	void (*set)(int) = (void (*)(int))dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
	if (set) set(1);
}

static int blas_threads(void) {
	int (*get)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
	return get ? get() : 0;
}
*/
import "C"

import "os"

// limitBLASThreads makes OpenBLAS single-threaded, unless the host has chosen
// otherwise. Its threads fight goroutines, at up to 80 times the cost, and make
// results depend on the number of cores.
func limitBLASThreads() {
	if os.Getenv("OPENBLAS_NUM_THREADS") == "" {
		C.use_one_blas_thread()
	}
}

// BLASThreads returns the number of OpenBLAS's threads, or 0 with another BLAS.
func BLASThreads() int { return int(C.blas_threads()) }
