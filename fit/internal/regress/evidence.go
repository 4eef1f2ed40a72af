package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Evidence judges gains against the demonstrations, with no regard to any prior.
type Evidence struct {
	Plain      model.Gains
	Noise      Noise
	Likelihood *Likelihood
	Gaussian   *Gaussian
	// Directions counts those of the gains of which the data say anything.
	Directions int

	md *model.Model
	// unregularized is the likelihood of the rows alone, or nil if that is the same.
	unregularized *Likelihood
}

// NewEvidence returns the evidence for md, given its regression and the noise.
func NewEvidence(md *model.Model, r *Regression, noise Noise) *Evidence {
	e := &Evidence{md: md, Plain: r.Gains, Noise: noise, Likelihood: NewLikelihood(md, noise)}
	e.Gaussian = e.Likelihood.Gaussian(r.Gains)
	if r.free != nil {
		e.unregularized = NewLikelihood(Unregularized(md), noise)
	}
	e.Directions, _ = e.Gaussian.Directions()
	return e
}

// excess returns by how much each input's negative log likelihood at g exceeds the plain fit's.
func (e *Evidence) excess(g model.Gains) []float64 {
	if e.Likelihood.Quadratic() {
		return e.Gaussian.Misfit(g, LeastBlur) // the same, without the cancellation
	}
	excess := e.Likelihood.Exact(g)
	floats.Sub(excess, e.Likelihood.Exact(e.Plain))
	return excess
}

// misfit is the part of the excess that the rows object to. A regulariser can
// pull the plain fit to a gain that no cost has, which is no fault of the expert's.
func (e *Evidence) misfit(g model.Gains) []float64 {
	excess := e.excess(g)
	if e.unregularized != nil {
		ours, plain := e.unregularized.Exact(g), e.unregularized.Exact(e.Plain)
		for i := range excess {
			excess[i] = min(excess[i], ours[i]-plain[i])
		}
	}
	return excess
}

// Deviance is the negative log likelihood of an estimate and the noise, with the
// pull of any guess, and up to a constant.
func (e *Evidence) Deviance(at model.Estimate) float64 {
	sum := floats.Sum(e.excess(at.Gains)) + GuessTerm(e.md, e.Likelihood.GuessPrecision(), at.Costs, nil)
	for _, deviation := range e.Noise.Deviation {
		sum += e.md.Count() * math.Log(deviation)
	}
	return sum
}

// rulesOut reports whether the noise, with the given confidence, cannot account
// for the misfit at g. It is an F test, which allows for noise that grows with the
// signal: the few large rows of a transient may hold all of both.
func (e *Evidence) rulesOut(g model.Gains, confidence float64) bool {
	excess := floats.Sum(e.misfit(g))
	if e.Noise.Spare < 0.5 || e.Directions == 0 || !(excess > 0) {
		return false
	}
	concentration := e.md.Concentration()
	spare := max(e.Noise.Spare/concentration, min(e.Noise.Spare, 1))
	// The caps keep the incomplete beta function within its range.
	f := distuv.F{D1: float64(e.Directions), D2: min(spare*float64(e.md.M), 1e6)}
	return f.CDF(min(2*excess/concentration/f.D1, 1e100)) > confidence
}

// Matches reports whether g is as good as the plain fit itself.
func (e *Evidence) Matches(g model.Gains) bool { return e.Gaussian.Matches(e.md, g) }

// Contradicts reports whether the data speak clearly against g: chance would
// make them do so once in a thousand fits.
func (e *Evidence) Contradicts(g model.Gains) bool { return !e.Matches(g) && e.rulesOut(g, 0.999) }

// Prefers reports whether the data contradict the gains other, and have nothing against g.
func (e *Evidence) Prefers(g, other model.Gains) bool {
	return e.Contradicts(other) && !e.rulesOut(g, 0.95)
}

// FarWorse reports whether g is worse than the plain fit by more than chance
// explains, and by enough to matter: by a tenth of its loss and 3% of the inputs,
// or by a hundred times its loss and 2% of the gain.
func (e *Evidence) FarWorse(g model.Gains) bool {
	const confidence, ofLoss, ofInputs, overwhelming, ofGain = 0.9999, 0.1, 0.03, 100, 0.02
	md, excess := e.md, e.misfit(g)
	share := 0.0
	for i, effect := range md.DesignEffects {
		share += excess[i] * max(1, effect) / (e.Noise.Spare * float64(md.M) / 2) // the square loss is half a nat a residual
	}
	if !e.rulesOut(g, confidence) || share < ofLoss {
		return false
	}
	for i, deviation := range e.Noise.Deviation {
		if deviation*md.Typical.InverseU[i]*math.Sqrt(2*excess[i]*md.DesignEffects[i]/md.Count()) > ofInputs {
			return true
		}
	}
	// The allowance for noise keeps what the data leave open out of it.
	allowing := e.Gaussian.Scaled(dense.Filled(md.M, 10*float64(e.Directions)))
	return share > overwhelming && floats.Sum(allowing.Misfit(g, ofGain*md.GainScale(g))) > 0.5
}

// Explained returns, for each input, the share of the loss of no feedback at all
// that the gains g remove. A constant input is explained whole, or not at all.
func (e *Evidence) Explained(g model.Gains) []float64 {
	const roundOff = 1e-6 // of a typical loss: what a search leaves of a gain of zero
	md, none := Unregularized(asLogged(e.md)), g.Clone()
	for _, theta := range none {
		theta.SetBlock(0, 0, dense.New(md.M, md.N))
	}
	explained, with, without := make([]float64, md.M), shares(md, g), shares(md, none)
	for i := range explained {
		zero, _ := loss(md, i, 0)
		weight := md.InputWeights[i] * md.Count() * md.MeanWeight()
		explained[i] = max(0, 1-(with[i]-weight*zero)/max(without[i]-weight*zero, roundOff*weight*typicalLoss(md, i)))
	}
	return explained
}

// Unexcited returns the states whose gains the data leave open. The states have the
// given sizes in service, and g sets the scale. The steps of a horizon are pooled,
// since a cost ties their gains together.
//
// If every entry were known beforehand only to within half that scale, the data would
// leave it some share of its variance. The shares add up to the number of open
// directions, and show which states those involve.
func (e *Evidence) Unexcited(g model.Gains, sizes []float64) (states []int) {
	md, open := e.md, make([]float64, e.md.N)
	// The noise is taken at its worst, as in rulesOut. The blur keeps the weakest
	// directions above the round-off of the strongest.
	worst := e.Gaussian.Scaled(dense.Filled(md.M, md.Concentration())).Blurred(1e-6)
	information := make([]*dense.Matrix, md.M)
	for i := range information {
		information[i] = dense.New(md.N, md.N)
	}
	for t, theta := range g {
		k := md.Typical.ImportGain(dense.New(md.M, md.N), theta).ScaleBy(nil, sizes[:md.N])
		for i, r := range worst.Linearize(t, theta) {
			scale := max(1, floats.Norm(k.Row(i), 2)) * md.Typical.U[i] / 2
			root := dense.New(r.Root.Rows, md.N).CopyBlock(r.Root, 0, 0).ScaleBy(nil, md.Typical.InverseX).ScaleBy(nil, dense.Reciprocals(sizes[:md.N])).Scale(scale)
			information[i].AddTMul(1, root, root)
		}
	}
	for _, pooled := range information {
		values, vectors := pooled.SymEigen()
		for j := range open {
			share := 0.0
			for l, v := range vectors.Row(j) {
				share += v * v / (1 + max(values[l], 0))
			}
			open[j] += share / float64(md.M)
		}
	}
	for j, share := range open {
		// A third of a direction in all, and a fair part of it in this state.
		if floats.Sum(open) > 1.0/3 && share > slices.Max(open)/3 {
			states = append(states, j)
		}
	}
	return states
}
