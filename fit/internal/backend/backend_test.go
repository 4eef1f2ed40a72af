package backend_test

import (
	"testing"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/internal/conformance"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// Without cgo, a native tag must not offer a backend.
func TestEachPresentBackendRuns(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 2, 2, conic.Cones{PSD: []int{3}})
	for _, name := range []string{"go", "csdp", "scs"} {
		if prepare := backend.Named(name); prepare != nil {
			if s, err := Must(prepare(p, backend.ForAnswer))(t.Context()); err != nil || s.Status != conic.Solved {
				t.Errorf("%s: got %+v, %v", name, s, err)
			}
		}
	}
}
