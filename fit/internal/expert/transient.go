package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// allowance is the factor by which a squared error may exceed the logger's floor, which is a rough figure.
const allowance = 3

// hidesMiss reports whether the colour of a only hides a wrong gain, since the plain account
// leaves no more than the logger's errors, and the gain of a leaves far more. A miss along
// one mode of the loop decays with that mode, just as coloured noise would.
func (s *series) hidesMiss(plain, a *account) bool {
	const far = 10
	g := s.logger()
	return s.overFloor(g, plain) < allowance && s.overFloor(g, a) > far*allowance
}

// blur holds the logger of a transient, and the rows that stand clear of its errors.
type blur struct {
	logger
	stirring *series
}

// blurred returns the blur if the log is one transient, and its errors are all that the
// account leaves, which must have no delay or colour. Otherwise it returns nil.
//
// The states of a transient move almost in step, and then hardly at all. The logger's errors
// can pass for motion there, and a wrong gain, delay, colour or limit can fit better than the
// truth by passing on less of them.
func (s *series) blurred(ctx context.Context, plain *account) *blur {
	if s.Plant == nil || s.states.Cols == 0 || plain.Delay > 0 || plain.Order > 0 {
		return nil
	}
	prompt := Flaws{Limits: plain.Limits}
	if plain.NoisyStates {
		plain = s.explain(ctx, prompt, 0, nil)
	}
	if !s.settles() && !s.undisturbed(ctx, plain, 0) {
		return nil
	}
	g := s.logger()
	live := s.stirring(g)
	if a := live.explain(ctx, prompt, 0, nil); math.IsInf(a.deviance(), 0) || !(live.overFloor(g, a) < allowance) {
		return nil
	}
	return &blur{g, live}
}

// settles reports whether the log is one transient: whether each input does nearly all its
// moving within one half of it. A log with pushes all through excites the plant well enough
// for the usual tests.
func (s *series) settles() bool {
	const nearlyAll = 0.9
	rows := len(s.Age)
	moved := make([]float64, rows+1)
	for i := range s.inputs.Rows {
		u, rest := s.inputs.Row(i), s.rest(i)
		for t, v := range u {
			moved[t+1] = moved[t] + (v-rest)*(v-rest)
		}
		most := 0.0
		for t := rows / 2; t <= rows; t++ {
			most = max(most, moved[t]-moved[t-rows/2])
		}
		if most < nearlyAll*moved[rows] {
			return false
		}
	}
	return true
}

// rest returns the level at which a transient leaves an input.
func (s *series) rest(input int) float64 {
	if affine := s.X.Cols > s.Plant.Rows; affine {
		return s.U.At(s.U.Rows-1, input)
	}
	return 0
}

// undisturbed reports whether the log is a free response that the plain account fits
// closely: whether states long past predict its inputs about as well as those at the
// best delay. Its residuals are then the logger's, in which any flaw can be read, and
// its rows cannot tell a late expert from a prompt one with another gain.
func (s *series) undisturbed(ctx context.Context, plain *account, best int) bool {
	const (
		closely, exactly = 0.25, 0.05 // of the input's size
		leastLag         = 5
		sixDigits        = 1e-5
	)
	within := func(a *account, share float64) bool {
		return !slices.ContainsFunc(a.laws, func(l *law) bool { return l.scale > share*s.sizes[l.input] })
	}
	if within(plain, sixDigits) {
		return true // whatever the states did, nothing is left to explain
	}
	past, present := plain.Flaws, plain.Flaws
	past.Delay, present.Delay = max(best+leastLag, (slices.Max(s.Age)+1)/4), best
	for past.Delay > 0 && !s.affords(past, past.reach()) {
		past.Delay /= 2
	}
	if past.Delay < best+leastLag || !within(plain, closely) {
		return false
	}
	old, squaredErrors := s.explain(ctx, past, past.reach(), plain), 1.5
	if within(old, exactly) {
		squaredErrors = 4
	}
	loss := old.deviance() - s.explain(ctx, present, past.reach(), plain).deviance()
	return loss < math.Log(squaredErrors)*float64(s.rowsFrom(past.reach())*len(plain.laws))
}

// stirring returns the rows in which some state is clear of its rest, each as a run of its own.
// The others hold the logger's errors alone, which would draw the gain to zero. If too few would
// be left, it returns all.
func (s *series) stirring(g logger) *series {
	const deviations = 4
	x, rest := s.X.T(), make([]float64, s.X.Cols)
	for j := range rest {
		rest[j] = stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(x.Row(j))), nil)
	}
	out := NewLog(s.X.Cols, s.U.Cols)
	for t := range s.Age {
		for j, v := range s.X.Row(t) {
			if math.Abs(v-rest[j]) > deviations*g.states[j] {
				out.Append(s.X.Row(t), s.U.Row(t), s.Weights[t], false)
				break
			}
		}
	}
	if len(out.Age) < 2*(s.X.Cols+1) {
		return s
	}
	return newSeries(out)
}

// deblur returns the covariance of a gain, widened for the share that the logger has in
// each direction of the states' motion. Its errors weaken the gain, and more rows do not average
// that away. So the gain stays uncertain by as much as the residuals allow, which is Frisch's bound.
func (s *series) deblur(g logger, free scatter, covariance *dense.Matrix) *dense.Matrix {
	// The shares are rough, so from a half on the motion may all be the logger's, and says nothing.
	const trusted, nothing = 0.5, 1e3
	root := factor(free.gram)
	if root == nil {
		return covariance
	}
	// In the units in which the free rows' Gram matrix is I.
	out := root.CholeskySolve(root.T())
	noise := dense.Product(s.fromBasis(), out).ScaleBy(g.states, nil)
	shares, directions := dense.New(noise.Cols, noise.Cols).TMul(noise, noise).Scale(free.weight).SymEigen()
	to, from := dense.Product(out, directions), dense.New(noise.Cols, noise.Cols).TMul(directions, root)
	spread := dense.New(from.Rows, from.Rows).MulT(dense.Product(from, covariance), from)
	widening := make([]float64, len(shares))
	for k, share := range shares {
		spread.Row(k)[k] += max(share, 0) * free.squares
		widening[k] = 1 / max(1-share/trusted, 1/nothing)
	}
	return dense.New(to.Rows, to.Rows).MulT(dense.Product(to, spread.ScaleBy(widening, widening)), to)
}
