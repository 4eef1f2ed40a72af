package fit

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// findings are the reasons to doubt a result.
type findings struct {
	warnings  []Warning
	unexcited []int
}

func (f *findings) warn(kind WarningKind, format string, args ...any) {
	f.warnings = append(f.warnings, Warning{kind, fmt.Sprintf(format, args...)})
}

// diagnose holds the most probable cost against the demonstrations.
func diagnose(ctx context.Context, md *model.Model, prior *descent.Prior, mode *descent.Mode) (f findings) {
	e, g := mode.Evidence, mode.Estimate.Gains
	explained := e.Explained(g)
	if e.FarWorse(g) {
		f.warn(NotLQRLike, "plain regression explains the demonstrations far better%s: %s",
			misses(e.Explained(e.Plain), explained), whyFarWorse(md, e.Plain))
	}
	if mode.Collapsed(ctx, md) {
		f.warn(MinimumEnergy, "the fit is close to the minimum-energy gain, which does no more than stabilise the plant. "+
			"Unless inputs are very dear, it has collapsed: look for saturated inputs, a set point or a flipped sign")
	}
	f.checkExplained(explained)
	f.checkExcited(e.Unexcited(g, prior.Reach), "rests on the prior")
	if mode.Stop != model.Converged {
		f.warn(NotConverged, "the search for the most probable cost reached its iteration limit, so the policy may be short of the best")
	}
	return f
}

// diagnoseRegression is diagnose for a policy that is the regression's own gain.
func diagnoseRegression(ctx context.Context, md *model.Model, r *regress.Regression) (f findings) {
	e := regress.NewEvidence(md, r, r.Noise)
	f.checkExplained(e.Explained(r.Gains))
	f.checkExcited(e.Unexcited(r.Gains, descent.NewPrior(ctx, md, r, nil, nil).Reach), "is little better than a guess")
	return f
}

// checkExplained warns if the inputs together leave twice as much as they explain,
// or one is all but unexplained.
func (f *findings) checkExplained(explained []float64) {
	const little, nextToNothing = 1.0 / 3, 0.05
	const why = "mostly noise, or driven by something other than these states"
	if mean, worst := stat.Mean(explained, nil), floats.MinIdx(explained); mean < little {
		f.warn(PoorFit, "the policy explains only %.0f%% of the demonstrated inputs: they are %s", 100*mean, why)
	} else if explained[worst] < nextToNothing {
		f.warn(PoorFit, "the policy explains only %.0f%% of input %d: it is %s", 100*explained[worst], worst+1, why)
	}
}

func (f *findings) checkExcited(unexcited []int, consequence string) {
	f.unexcited = unexcited
	if unexcited != nil {
		f.warn(NotExcited, "the demonstrations do not excite %s enough to fix the gain, which there %s: add rows in which each moves on its own",
			listStates(unexcited), consequence)
	}
}

// misses compares the shares of the logged inputs that two gains explain. Under a model of
// the expert's flaws the better gain need not explain more, and the shares then say nothing.
func misses(plain, ours []float64) string {
	less, more := 1-stat.Mean(plain, nil), 1-stat.Mean(ours, nil)
	if less >= more {
		return ""
	}
	return fmt.Sprintf(" (it misses %.3g%% of the inputs, and this policy %.3g%%)", 100*less, 100*more)
}

func whyFarWorse(md *model.Model, plain model.Gains) string {
	const cause = "the expert may not be LQR-like, or A and B may be wrong"
	switch {
	case md.Form.Pull != nil:
		return "the guess of the cost may weigh too much, " + cause
	case md.Finite():
		return cause
	case !md.Stabilizes(plain):
		return "the regression's gain is unstable on this plant, so A, B or the sign of the inputs may be wrong, or the expert may not be LQR-like"
	case md.Form.Reference != nil || slices.ContainsFunc(md.Form.Blocks, func(b model.Block) bool { return b.Diagonal }):
		return "what was stated of Q or R may not hold, " + cause
	case md.Form.CrossTerm:
		return cause
	}
	return cause + ". The regression's gain is stable, so a cross term would fit it (Cost.CrossTerm, or --cross-term)"
}

// listStates counts from 1, as the other messages do.
func listStates(states []int) string {
	names := make([]string, len(states))
	for i, state := range states {
		names[i] = fmt.Sprint(state + 1)
	}
	if len(names) == 1 {
		return "state " + names[0]
	}
	return "states " + strings.Join(names, ", ")
}
