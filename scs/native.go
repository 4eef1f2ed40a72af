//go:build scs && cgo

package scs

/*
#cgo CFLAGS: -I${SRCDIR}/../.native/include/scs -I/usr/local/include/scs
#cgo LDFLAGS: -L${SRCDIR}/../.native/lib -lscsdir -llapack -lblas -lm
#include "bridge.h"
*/
import "C"

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/native"
	"github.com/lqrfit/lqrfit/internal/valid"
)

type workspace struct{ work *C.ScsWork }

// pointer does not compile against an SCS built for single precision.
func pointer(x []float64) *C.scs_float { return (*C.double)(unsafe.SliceData(x)) }

// pins lends Go memory to C structs for the length of one call. It pads each
// array, since SCS takes a null pointer for an error.
type pins struct{ runtime.Pinner }

func (p *pins) floats(x []float64) *C.scs_float {
	padded := slices.Concat(x, []float64{0})
	p.Pin(&padded[0])
	return pointer(padded)
}

func (p *pins) ints(x []int) *C.scs_int {
	padded := make([]C.scs_int, len(x)+1)
	for i, v := range x {
		padded[i] = C.scs_int(v)
	}
	p.Pin(&padded[0])
	return &padded[0]
}

func (p *pins) matrix(a *conic.Matrix) *C.ScsMatrix {
	if a == nil {
		return nil
	}
	m := &C.ScsMatrix{x: p.floats(a.Values), i: p.ints(a.RowIndex), p: p.ints(a.ColStart), m: C.scs_int(a.Rows), n: C.scs_int(a.Cols)}
	p.Pin(m)
	return m
}

// headers is what is known of the release whose headers were compiled.
type headers struct {
	version string // empty if unknown
	since33 bool
}

// match reports whether a library of the given version can be of that release.
func (h headers) match(library string) bool {
	if h.version != "" {
		return h.version == library
	}
	var major, minor int
	_, err := fmt.Sscanf(library, "%d.%d", &major, &minor)
	return err == nil && h.since33 == (major > 3 || major == 3 && minor >= 3)
}

func open(p *conic.Problem, s Settings) (handle, error) {
	var settings C.ScsSettings
	// The version comes first, since another release may overrun the settings.
	library := C.GoString(C.scs_version())
	compiled := headers{C.LQRFIT_SCS_VERSION, C.LQRFIT_SCS_SINCE_3_3 != 0}
	if !compiled.match(library) || C.lqrfit_scs_defaults(&settings) == 0 {
		return nil, fmt.Errorf("%w: the SCS library, version %s, does not match the headers that this program was built with",
			conic.ErrUnavailable, library)
	}
	settings.verbose, settings.max_iters = 0, C.scs_int(s.MaxIterations)
	settings.eps_abs, settings.eps_rel = C.scs_float(s.Tolerance), C.scs_float(s.Tolerance)

	var lent pins
	defer lent.Unpin()
	data := C.ScsData{
		m: C.scs_int(len(p.B)), n: C.scs_int(len(p.C)),
		A: lent.matrix(p.A), P: lent.matrix(p.P), b: lent.floats(p.B), c: lent.floats(p.C),
	}
	cone := C.ScsCone{
		z: C.scs_int(p.Cones.Zero), l: C.scs_int(p.Cones.NonNegative),
		q: lent.ints(p.Cones.SecondOrder), qsize: C.scs_int(len(p.Cones.SecondOrder)),
		s: lent.ints(p.Cones.PSD), ssize: C.scs_int(len(p.Cones.PSD)),
	}
	work := C.scs_init(&data, &cone, &settings)
	if work == nil {
		return nil, valid.Errorf("the problem", "could not be factored by SCS: P may not be positive semidefinite")
	}
	return workspace{work}, nil
}

func (w workspace) update(b, c []float64) error {
	if C.scs_update(w.work, pointer(b), pointer(c)) != 0 {
		return errors.New("scs: the update failed")
	}
	return nil
}

func (w workspace) solve(ctx context.Context, s *conic.Solution, warm bool) {
	cancelled, stop := native.Watch(ctx)
	defer stop()
	var info C.ScsInfo
	s.Code = int(C.lqrfit_scs_solve(w.work, pointer(s.X), pointer(s.Y), pointer(s.S), C.bool(warm), (*C.int32_t)(cancelled), &info))
	s.Iterations, s.Objective, s.DualObjective = int(info.iter), float64(info.pobj), float64(info.dobj)
}

func (w workspace) close() { C.scs_finish(w.work) }
