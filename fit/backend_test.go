package fit_test

import (
	"reflect"
	"sync"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
)

// eachBackend runs test for every backend of this build.
func eachBackend(t *testing.T, test func(*testing.T, fit.Backend)) {
	for _, backend := range fit.Backends() {
		t.Run(string(backend), func(t *testing.T) { test(t, backend) })
	}
}

func TestConcurrentFits(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		m := kalman(fit.Settings{Backend: backend, Starts: 2, Iterations: 4})
		problems, want := make([]fit.Problem, 4), make([]*fit.Result, 4)
		for i := range problems {
			problems[i] = synthetic(uint64(i), 3, 2, 4+10*i, 0.5).problem()
			if want[i] = m.certified(t, problems[i]); want[i].Backend != backend {
				t.Errorf("the result names %s", want[i].Backend)
			}
		}
		var group sync.WaitGroup
		for i := range 64 {
			group.Go(func() {
				if got, err := m(t.Context(), problems[i%4]); err != nil || !reflect.DeepEqual(got, want[i%4]) {
					t.Errorf("goroutine %d differs from the serial fit: %v", i, err)
				}
			})
		}
		group.Wait()
	})
}
