//go:build csdp && cgo

package csdp

// // A shared library linked with -Bsymbolic-functions, as Ubuntu's are, would
// // call its own hooks and not those of bridge.c.
// #cgo linux LDFLAGS: -l:libsdp.a
// #cgo !linux LDFLAGS: -lsdp
// #cgo LDFLAGS: -llapack -lblas -lm
// #include "bridge.h"
import "C"

import (
	"context"
	"errors"

	"github.com/lqrfit/lqrfit/internal/native"
)

// run calls CSDP. The caller holds the turn.
func run(ctx context.Context, l *inequality, s Settings) (output, error) {
	orders, entries := make([]C.int, len(l.orders)), make([]C.lqrfit_entry, len(l.entries))
	for b, order := range l.orders {
		orders[b] = C.int(order)
	}
	for k, e := range l.entries {
		// CSDP counts from 1, and calls the constant matrix number 0.
		entries[k] = C.lqrfit_entry{C.int(e.variable + 1), C.int(e.block + 1), C.int(e.i + 1), C.int(e.j + 1), C.double(e.weight)}
	}
	out := l.newOutput(0)
	cancelled, stop := native.Watch(ctx)
	defer stop()
	control := C.lqrfit_control{tolerance: C.double(s.Tolerance), max_iterations: C.int(s.MaxIterations)}
	out.code = int(C.lqrfit_csdp_solve(
		C.int(len(orders)), &orders[0], C.int(len(l.cost)), (*C.double)(&l.cost[0]), C.int(len(entries)), &entries[0],
		&control, (*C.int32_t)(cancelled), (*C.double)(&out.y[0]), (*C.double)(&out.x[0]),
	))
	out.iterations = int(control.iterations)
	if out.code < 0 {
		return out, errors.New("csdp: out of memory")
	}
	return out, nil
}
