//go:build !netlib || !cgo

package lapack

// Implementation names the library behind large factorisations: "gonum" or,
// under the build tag netlib, "openblas".
const Implementation = "gonum"

func choose(_, _ int) (impl routines, release func()) { return inGo{}, func() {} }
