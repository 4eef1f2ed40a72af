// Package native holds what the cgo packages share: a cap on concurrent calls,
// and a way for a context to reach C.
package native

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Gate admits a limited number of callers at once.
type Gate chan struct{}

// Enter waits for a place, unless ctx ends first.
func (g Gate) Enter(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case g <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Leave gives up a place.
func (g Gate) Leave() { <-g }

// Calls returns the gate for every call that may reach BLAS. Each such call
// holds an OS thread, and OpenBLAS ends the process when it runs out of
// per-thread buffers.
var Calls = sync.OnceValue(func() Gate {
	limitBLASThreads()
	return make(Gate, min(runtime.NumCPU(), 32))
})

// Watch returns a flag for C to poll, which becomes 1 when ctx ends, and a
// function that stops the watching.
func Watch(ctx context.Context) (flag *int32, stop func() bool) {
	flag = new(int32)
	return flag, context.AfterFunc(ctx, func() { atomic.StoreInt32(flag, 1) })
}
