package fit

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// byDefault is the default recipe: ADMM in two scalings, or a warm refit, and
// then a descent if the data demand one.
func (s *search) byDefault(ctx context.Context) (best *candidate, err error) {
	warm := s.settings.Warm != nil
	if warm {
		best, err = s.refit(ctx)
	} else {
		// Neither scaling wins everywhere, so each has half the starts.
		best, err = s.bestStart(ctx, 2, func(start int) admm.Settings {
			if start%2 == 0 {
				return s.inTypicalScaling(s.admmSettings(start))
			}
			return s.admmSettings(start)
		})
	}
	if err == nil && (!warm || !best.descended) {
		best, err = s.descendIfJustified(ctx, best)
	}
	if err != nil {
		return nil, err
	}
	best.warnings = compareWithPlain(s.md, best.proof.Estimate.Gains, s.plain)
	return best, nil
}

// inTypicalScaling makes a start independent of the units. A violation of one
// then costs a quarter as much as a residual of a typical input.
func (s *search) inTypicalScaling(settings admm.Settings) admm.Settings {
	settings.Scaling, settings.Rho = s.md.Typical, settings.Rho*regress.Unit(s.md)/2
	return settings
}

// descendIfJustified improves on ADMM's answer, which with plenty of data can
// stall far from the optimum. With few demonstrations a lower objective is a
// worse policy, so the fall must pass an F test.
func (s *search) descendIfJustified(ctx context.Context, from *candidate) (*candidate, error) {
	md := s.md
	justified := func(after float64) bool { return regress.Confidence(md, from.objective, after) > 0.99 }
	// A guess guards against overfitting by itself. Otherwise the log-det penalty
	// is twice the variance of the noise, as a weak prior would make it.
	guessed, share := md.Form.Pull != nil, 0.0
	if !guessed {
		if !justified(regress.Value(md, s.plain)) {
			return from, nil
		}
		_, spare := regress.DegreesOfFreedom(md)
		share = 2 / spare
	}
	// One descent starts from ADMM's answer, and one from the plain fit.
	best, err := s.bestOf(2, func(i int) (*candidate, error) {
		if i == 0 {
			return s.descend(ctx, descent.NewSearch(md, from.proof.Estimate), i, admmLift, share)
		}
		return s.descendFromPlain(ctx, share)
	})
	if err != nil && !foundNothing(err) && !outOfTime(s.settings.BestEffort, err) {
		return nil, err
	}
	if err == nil && (guessed && best.objective < from.objective || justified(best.objective)) {
		best.iterations = from.iterations
		return best, nil
	}
	return from, nil
}

// shrink moves the costs c of the typical scaling towards a diagonal of equal
// weights, by about what one demonstration is worth. ADMM tends to end with a
// singular Q, which claims on little evidence that some error costs nothing.
func shrink(md *model.Model, c model.Costs) {
	const leastWeight = 5 // a weight of zero gains a fifth of what a mean one does
	share := 1 / max(md.Count()/float64(md.Form.StageCosts), 1)
	for _, b := range md.Form.Blocks {
		block := b.Get(c)
		mean := block.Trace() / float64(b.Order)
		for i := range b.Order {
			block.Row(i)[i] += share * (block.At(i, i) + mean/leastWeight)
		}
		b.Set(c, block)
	}
}

// withCappedRidge returns md with a ridge that nowhere outweighs a hundredth of
// the data. Uncapped, a state in small units loses its gain to the ridge.
func withCappedRidge(md *model.Model) *model.Model {
	heaviest := 0.0
	for _, b := range md.Data {
		heaviest = max(heaviest, b.Moments.Weight)
	}
	capped := *md
	capped.Regularizers.Ridge = md.Regularizers.Ridge.Clone()
	for k, weight := range md.Regularizers.Ridge.Data {
		size := md.Typical.X[k%md.N]
		capped.Regularizers.Ridge.Data[k] = min(weight, heaviest*size*size/100)
	}
	return &capped
}
