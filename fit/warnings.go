package fit

import (
	"context"
	"fmt"
	"strings"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
)

// findings are the reasons to doubt a result.
type findings struct {
	warnings  []Warning
	unexcited []int
}

// diagnose holds the most probable cost against the demonstrations.
func diagnose(ctx context.Context, md *model.Model, prior *descent.Prior, mode *descent.Mode) (f findings) {
	// Below this share, an input has more that the policy misses than twice what it explains.
	const little = 1.0 / 3
	warn := func(kind WarningKind, format string, args ...any) {
		f.warnings = append(f.warnings, Warning{kind, fmt.Sprintf(format, args...)})
	}
	e, g := mode.Evidence, mode.Estimate.Gains
	explained := e.Explained(g)
	if e.FarWorse(g) {
		warn(NotLQRLike, "plain regression explains the demonstrations far better (it misses %.3g%% of the inputs, and this policy %.3g%%): %s",
			100*(1-e.Explained(e.Plain)), 100*(1-explained), whyFarWorse(md, e.Plain))
	}
	// An expert can be that thrifty, so this is a fault only if the data say otherwise.
	if (explained < little || mode.Unexplained()) && descent.NearMinimumEnergy(ctx, md, mode.Estimate) {
		warn(MinimumEnergy, "the fit has collapsed to the minimum-energy gain, which only just stabilises the plant and owes nothing to the demonstrations: "+
			"look for saturated inputs, a set point or a wrong sign")
	}
	if explained < little {
		warn(PoorFit, "the policy explains only %.0f%% of the demonstrated inputs: they are mostly noise, or follow something other than these states", 100*explained)
	}
	if !md.Finite() {
		f.unexcited = e.Unexcited(g, prior.Sizes)
	}
	if f.unexcited != nil {
		warn(NotExcited, "the demonstrations do not excite %s enough to fix the gain, which there rests on the prior: add rows in which each moves on its own", listStates(f.unexcited))
	}
	if mode.Stop != model.Converged {
		warn(NotConverged, "the search for the most probable cost reached its iteration limit, so the policy may be short of the best")
	}
	return f
}

func whyFarWorse(md *model.Model, plain model.Gains) string {
	const cause = "the expert may not be LQR-like, or A and B may be wrong"
	switch {
	case md.Finite():
		return cause
	case !md.Stabilizes(plain):
		return "the regression's gain is unstable on this plant, so A, B or the sign of the inputs may be wrong, or the expert may not be LQR-like"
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
