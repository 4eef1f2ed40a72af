package diagnose

import (
	"context"
	"slices"
)

// findIdle returns the rows on which the controller is on, if it is plainly off for a
// stretch in which its law would act. Otherwise it returns nil. Such a stretch is known by
// its values, so it can go before it misleads the search for references.
func (s *sample) findIdle(ctx context.Context) []int {
	const leastRows = 30
	var off []int
	silent := slices.DeleteFunc(span(0, s.len()), func(t int) bool {
		return slices.ContainsFunc(s.inputs, func(in input) bool { return in.values[t] != 0 || in.side[t] != 0 })
	})
	for _, stretch := range intervals(silent, len(silent)) {
		if stretch.last-stretch.first >= leastRows {
			off = append(off, span(stretch.first, stretch.last+1)...)
		}
	}
	on := s.allBut(off)
	if off == nil || len(on) <= len(s.x)+leastSpare {
		return nil
	}
	mended, l, _ := s.subtractColumns(ctx, on)
	// A loop at rest may give no input too, but then its law asks for none.
	for i, idle := range mended.judge(l, off) {
		if l.explains() && idle.loss/idle.rows > exactly*l[i].variance() {
			return on
		}
	}
	return nil
}
