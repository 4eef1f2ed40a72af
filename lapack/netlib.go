//go:build netlib && cgo

package lapack

// #cgo LDFLAGS: -llapacke -lopenblas
import "C"

import (
	"context"

	blasnetlib "gonum.org/v1/netlib/blas/netlib"
	lapacknetlib "gonum.org/v1/netlib/lapack/netlib"

	"github.com/lqrfit/lqrfit/internal/native"
)

// Implementation names the library behind large factorisations: "gonum" or,
// under the build tag netlib, "openblas".
const Implementation = "openblas"

type (
	nativeBLAS   = blasnetlib.Implementation
	nativeLAPACK = lapacknetlib.Implementation
	openBLAS     struct {
		nativeBLAS
		nativeLAPACK
	}
)

// choose returns the faster implementation for a size, and a function to call
// when done with it.
func choose(size, nativeFrom int) (impl routines, release func()) {
	if size < nativeFrom {
		return inGo{}, func() {}
	}
	_ = native.Calls().Enter(context.Background()) // which never ends
	return openBLAS{}, leave
}

func leave() { native.Calls().Leave() }
