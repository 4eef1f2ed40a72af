// Package parallel spreads independent jobs over goroutines.
package parallel

import (
	"cmp"
	"runtime"
	"sync"
	"sync/atomic"
)

// Map returns job(0), …, job(n-1), run on at most workers goroutines, or on
// GOMAXPROCS if workers is zero. The results and the error, which is that of the
// first job to fail by index, do not depend on the scheduling. Jobs begin in
// order, so one may wait for those before it.
//
// A panic in a job, which may be running the caller's own code, resumes on the
// calling goroutine, where the caller can recover it. A runtime error carries
// the stack of its job in its message; any other value is left as it is.
func Map[T any](n, workers int, job func(i int) (T, error)) ([]T, error) {
	results, errs := make([]T, n), make([]error, n)
	var (
		next     atomic.Int64
		panicked atomic.Pointer[any]
		group    sync.WaitGroup
	)
	work := func() {
		defer func() {
			if p := recover(); p != nil {
				p = withStack(p)
				panicked.Store(&p)
			}
		}()
		for panicked.Load() == nil {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			results[i], errs[i] = job(i)
		}
	}
	// The caller works too, since to wake a thread takes a tenth of a small fit.
	for range min(n, cmp.Or(workers, n), runtime.GOMAXPROCS(0)) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
	if p := panicked.Load(); p != nil {
		panic(*p)
	}
	return results, cmp.Or(errs...)
}
