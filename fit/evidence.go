package fit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// degreesOfFreedom returns how many numbers a fit can adjust, and how many
// observations are left over to measure the noise.
func (md *model) degreesOfFreedom() (parameters, spare float64) {
	observed, unknowns := 0.0, 0
	for _, b := range md.data {
		observed += float64(md.m) * max(0, b.count()-float64(md.width-md.n))
		parameters += float64(md.m) * min(float64(md.n), math.Ceil(b.count()))
	}
	for _, b := range md.form.blocks {
		unknowns += len(b.positions())
	}
	parameters = min(parameters, float64(unknowns))
	return parameters, observed - parameters
}

// justified reports whether the data demand a fall in the objective from before
// to after, by an F test at 0.99. With few demonstrations a lower objective is
// a worse policy, and ADMM's slowness is what protects against it.
func (md *model) justified(before, after float64) bool { return md.confidence(before, after) > 0.99 }

// confidence is one less the p-value of a fall in the objective.
func (md *model) confidence(before, after float64) float64 {
	parameters, spare := md.degreesOfFreedom()
	if spare < 0.5 || !(after < before) {
		return 0
	}
	statistic := (before - after) / parameters / (math.Abs(after) / spare)
	return distuv.F{D1: parameters, D2: min(spare, 1e6)}.CDF(min(statistic, 1e100))
}

// compareWithPlain warns if the plain fit is better by more than chance explains,
// and by enough to matter: a tenth of its loss, and a thousandth of the inputs'.
func (md *model) compareWithPlain(c *candidate, plain gains) {
	o := newObjective(md)
	ours, least := o.exact(c.gains), o.exact(plain)
	if ours > 1.1*least && ours-least > 1e-3*md.unit()*md.count() && md.confidence(ours, least) > 0.9999 {
		c.Warnings = append(c.Warnings, Warning{NotLQRLike, fmt.Sprintf(
			"plain regression explains the demonstrations far better (objective %.4g against %.4g): the expert may not be LQR-like, or A and B may be wrong", least, ours)})
	}
}

// shrink moves the costs c of the typical frame towards a diagonal of equal
// weights, by about what one demonstration is worth. ADMM tends to end with a
// singular Q, which claims on little evidence that some error costs nothing.
func (md *model) shrink(c costs) {
	share := 1 / max(md.count()/float64(md.form.stageCosts), 1)
	for _, b := range md.form.blocks {
		block := b.get(c)
		mean := block.Trace() / float64(b.order)
		for i := range b.order {
			block.Row(i)[i] += share * (block.At(i, i) + mean/5)
		}
		b.set(c, block)
	}
}
