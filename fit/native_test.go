//go:build csdp || scs

package fit_test

import (
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestPaperReproducedByNativeBackends(t *testing.T) {
	NeedShared(t)
	for _, backend := range fit.Backends() {
		for _, e := range experiments {
			if backend == fit.BuiltIn || testing.Short() && e.name != "aircraft" {
				continue
			}
			t.Run(string(backend)+"/"+e.name, func(t *testing.T) {
				e.expectPublished(t, kalman(fit.Settings{Backend: backend, Paper: true}), func(rows int) bool {
					return rows == 5 || rows == 20 || rows == 40 || *full && rows%5 == 0
				})
			})
		}
	}
}
