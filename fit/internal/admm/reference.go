package admm

import (
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// reference is a known R or a guess, as ADMM sees it in one scaling.
type reference struct {
	scale       float64       // by which ADMM's costs exceed the user's
	target      *dense.Matrix // the form's reference at that scale, or nil
	known, pull *dense.Matrix // its known part, and the weights of its guessed part, or nil
}

// newReference scales the form's reference to lie above ADMM's floor, R ⪰ I,
// with room for a guessed R to halve.
func newReference(md *model.Model, s *model.Scaling) reference {
	form := &md.Form
	if form.Reference == nil {
		return reference{scale: 1}
	}
	target := md.Typical.Convert(model.Costs{form.Reference}, s)
	r := reference{scale: 2 * md.ScaleToUnitR(target)}
	r.target = target.Scale(r.scale)[0]
	if form.KnownR != nil {
		r.known = r.target.Clone().SetBlock(0, 0, dense.New(md.N, md.N))
	}
	if form.Pull != nil {
		// A weight on a square converts twice, and the other way.
		r.pull = s.Convert(s.Convert(model.Costs{form.Pull}, md.Typical), md.Typical)[0].Scale(1 / (r.scale * r.scale))
	}
	return r
}

// moveTo sets the zero costs c to the reference, if there is one.
func (r reference) moveTo(form *model.Form, c model.Costs) {
	if r.target == nil {
		return
	}
	guessed := c.Clone()
	for t := range form.StageCosts {
		guessed[t].Copy(r.target)
		if r.known != nil {
			c[t].Copy(r.known)
		}
	}
	form.CopyUnknowns(c, guessed)
}
