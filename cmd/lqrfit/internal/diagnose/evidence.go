package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// leastEvidence is twice the log of a likelihood ratio, over the effective
	// rows. Chance gives about one, but the tail is heavy: a fit whitens its own
	// residuals, which overstates the rows.
	leastEvidence = 40
	// leastBreadth is the number of blocks, out of ten, that a repair must help.
	// A fault lasts, whereas the few large rows of a transient favour anything.
	leastBreadth = 2.5
	// leastChange is the share by which a repair must move the gain to be worth
	// a warning. Friction compensation, for one, is real but often harmless.
	leastChange = 0.02
)

// determined reports whether there are rows enough to judge a fit by its own residuals.
func (m misfit) determined() bool { return m.free >= 3*m.coefficients+leastSpare }

// variance estimates that of the noise.
func (m misfit) variance() float64 { return m.loss / max(m.free-m.coefficients, 1) }

// unexplained is the share of the input's energy that is lost.
func (m misfit) unexplained() float64 { return m.loss / m.energy }

// unresolved is the loss with a far finer resolution, for laws that may be exact.
func (m misfit) unresolved() float64 { return m.loss - 0.999*resolution*m.energy }

// effectiveRows is the number of independent rows that the residuals are worth,
// less those that the fit has used up.
func (m misfit) effectiveRows() float64 {
	return max(0, m.free*(1-m.correlation)/(1+m.correlation)-m.coefficients)
}

// innovations is the part of the loss that each residual's forerunner does not predict.
func (m misfit) innovations() float64 { return m.unresolved() * (1 - m.correlation*m.correlation) }

// improvement is the factor by which m is smaller than before. The share of the
// input left unexplained must fall too, or a copy of the input would mend any log.
func (m misfit) improvement(before misfit) float64 {
	return before.loss / m.loss * min(1, m.energy/before.energy)
}

// breadth is the number of blocks over which m improves on before, if it does so evenly.
func (m misfit) breadth(before misfit) float64 {
	gains := minus(before.blocks[:], m.blocks[:])
	sum := floats.Sum(gains)
	return sum * sum / floats.Dot(gains, gains)
}

// beats reports whether m is smaller than before by the factor, with that much evidence.
func (m misfit) beats(before misfit, factor, evidence float64) bool {
	ratio := m.improvement(before)
	return m.determined() && ratio >= factor && m.effectiveRows()*math.Log(ratio) >= evidence
}

// sharper reports whether m is smaller than before by the factor, and far smaller in
// its quick changes. That is evidence even if another fault leaves slow residuals.
func (m misfit) sharper(before misfit, factor float64) bool {
	const far = 4
	return m.determined() && m.improvement(before) >= factor && before.innovations() > far*m.innovations() && m.free*math.Log(far) >= 10*leastEvidence
}

// beats reports whether some line of l beats its fellow.
func (l law) beats(before law, factor, evidence float64) bool {
	for i := range l {
		if l[i].beats(before[i].misfit, factor, evidence) {
			return true
		}
	}
	return false
}

// beatsThroughout reports whether some line of l leaves far less than its fellow in nearly every block.
// That is evidence where a few large rows hold most of the loss.
func (l law) beatsThroughout(before law) bool {
	const far, exceptions = 3, 1
	for i := range l {
		worse, negligible := 0, resolution*l[i].energy/float64(len(l[i].blocks))
		for b, loss := range l[i].blocks {
			if !(far*(loss+negligible) < before[i].blocks[b]) {
				worse++
			}
		}
		// What an exact law leaves may be as slow as a constant, which counts as no rows.
		if worse <= exceptions && (l[i].beats(before[i].misfit, 1, leastEvidence) || l[i].determined() && !l[i].inexact() && before[i].inexact()) {
			return true
		}
	}
	return false
}

// exactBeside reports whether some line of l leaves next to nothing of what its fellow does.
func (l law) exactBeside(before law) bool {
	for i := range l {
		if before[i].unresolved() > exactly*l[i].unresolved() && l[i].beats(before[i].misfit, 1, 1) {
			return true
		}
	}
	return false
}

// fails reports whether l leaves much of its input unexplained.
func (l line) fails() bool {
	const most = 0.25 // noise of half the input's size
	return !(l.unexplained() < most)
}

// inexact reports whether l leaves more of its input than matters.
func (l line) inexact() bool { return l.unexplained() > 2*resolution }

// poor reports whether some line leaves more than an expert's noise would. Only
// then is it worth trying the repairs that have little to go on but the fit.
func (l law) poor() bool {
	const most = 0.08
	return slices.ContainsFunc(l, func(l line) bool { return l.unexplained() > most })
}

// explains reports whether l is a law at all: no line fails, on rows enough to tell.
func (l law) explains() bool {
	return !slices.ContainsFunc(l, func(l line) bool { return l.fails() || !l.determined() })
}

// convincing reports whether some input is explained better after a repair than
// before, on the same rows: by the factor, beyond chance, and with another gain.
func (s *sample) convincing(rows []int, before, after law, factor float64) bool {
	return s.matters(rows, before, after, func(a, b misfit) bool { return a.beats(b, factor, leastEvidence) })
}

// matters reports whether some input is explained better after a repair, in
// much of the log and with another gain.
func (s *sample) matters(rows []int, before, after law, better func(after, before misfit) bool) bool {
	for i, a := range after {
		if b := before[i]; better(a.misfit, b.misfit) && a.breadth(b.misfit) >= leastBreadth && s.change(rows, b.k, a.k) >= leastChange {
			return true
		}
	}
	return false
}

// change returns the relative distance between two gains, in units in which
// the states vary alike.
func (s *sample) change(rows []int, from, to []float64) float64 {
	var distance, size float64
	for j, x := range s.x {
		deviation := stat.StdDev(pick(x, rows), nil)
		distance, size = math.Hypot(distance, deviation*(to[j]-from[j])), math.Hypot(size, deviation*to[j])
	}
	return distance / size
}
