package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// level is how far a policy can be trusted. It is a class of the page's style sheet.
type level string

const (
	sound    level = "sound"
	doubtful level = "doubtful"
	unstable level = "unstable"
)

// verdict opens the page.
type verdict struct {
	Level            level
	Headline, Detail string
	Warnings         []string
}

func (f *Fit) verdict() verdict {
	r, horizon := f.Result, f.System.Plant.Horizon()
	v := verdict{Level: doubtful, Warnings: f.Warnings}
	claim := "This policy is stable, and optimal for the cost below."
	switch certified := r.P != nil; {
	case horizon > 0 && certified:
		claim = fmt.Sprintf("This policy is optimal over its %s for the cost below.", plural(horizon, "step"))
	case horizon > 0:
		claim = fmt.Sprintf("This policy is a plain regression over %s, with no proof that it is optimal.", plural(horizon, "step"))
	case !certified:
		claim = "This policy is stable, but a plain regression has no proof that it is optimal."
	}
	details := []string{f.provenance(), f.robustness()}
	switch {
	case horizon == 0 && !r.Stable:
		v.Level, v.Headline = unstable, "This policy is unstable: do not deploy it."
	case len(v.Warnings) > 0:
		v.Headline = fmt.Sprintf("This policy has %s to resolve before you deploy it.", plural(len(v.Warnings), "warning"))
		details = slices.Insert(details, 0, "On the model as given, "+strings.Replace(claim, "This policy", "it", 1))
	case r.Stop == fit.Stalled:
		v.Headline, details = "The search broke down, so a much better fit may exist.", slices.Insert(details, 0, claim)
	case !f.diagnosed():
		v.Headline, details = claim, append(details, "This kind of fit does not check how well the policy explains the log, so judge that from the plots.")
	case horizon == 0 && f.Margins == nil:
		v.Headline = claim
	default:
		v.Level, v.Headline, details = sound, claim, append(details, "There are no warnings.")
	}
	v.Detail = strings.Join(slices.DeleteFunc(details, func(text string) bool { return text == "" }), " ")
	return v
}

// diagnosed reports whether the fit held its policy against the log.
func (f *Fit) diagnosed() bool { return !f.Paper && f.Result.P != nil }

func (f *Fit) ran(phase fit.Phase) bool { return slices.Contains(f.Result.Phases, phase) }

func (f *Fit) provenance() string {
	method := f.Method
	if f.Paper {
		method += " --paper"
	}
	if f.Method == "admm" && !f.ran(fit.PhaseADMM) {
		method = "the default method, which here ran no ADMM"
	}
	return fmt.Sprintf("It was fitted to a log of %s by %s.", plural(f.Log.used, "demonstration"), method)
}

func (f *Fit) robustness() string {
	if f.Margins == nil {
		if f.System.Plant.Horizon() == 0 && f.Result.Stable {
			return "Its margins are not known."
		}
		return ""
	}
	weakest := slices.MinFunc(f.Margins.Inputs, func(a, b lti.InputMargins) int { return cmp.Compare(a.Disk, b.Disk) })
	return fmt.Sprintf("Its least disk margin is %.2g.", weakest.Disk)
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}
