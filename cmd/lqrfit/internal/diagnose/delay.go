package diagnose

import (
	"context"
	"slices"
)

// late returns s with its states so many rows late, and the rows whose runs reach that far back.
func (s *sample) late(delay int) (_ *sample, rows []int) {
	out := *s
	for range delay {
		out.x = each(out.x, s.previous)
	}
	return &out, slices.DeleteFunc(span(0, s.len()), func(t int) bool { return slices.Contains(s.starts[max(0, t+1-delay):t+1], true) })
}

// onlyLate reports whether the expert's delay leaves nothing to explain. Any
// repair that looks back a little would otherwise get the credit for it.
func (s *sample) onlyLate(ctx context.Context, delay int, affine bool) bool {
	if delay == 0 {
		return false
	}
	late, rows := s.late(delay)
	if len(rows) < len(s.x)+leastSpare {
		return false
	}
	l := late.fit(ctx, rows, affine, nil)
	if !l.explains() || slices.ContainsFunc(l, line.inexact) {
		return false
	}
	for i, prompt := range s.fit(ctx, rows, affine, nil) {
		if prompt.unresolved() > exactly*l[i].unresolved() {
			return true
		}
	}
	return false
}
