package fit

import (
	"cmp"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

func (c Cost) any() bool {
	return c.DiagonalQ || c.DiagonalR || !valid.Absent(c.R) || c.Guess != nil || c.CrossTerm || c.PerStep
}

// readForm turns knowledge of the cost into its form.
func (md *model) readForm(c Cost) error {
	n, m, f := md.n, md.m, &md.form
	known := !valid.Absent(c.R)
	switch {
	case c.PerStep && !md.finite():
		return unsupported("a cost for each step", "no horizon")
	case c.CrossTerm && md.finite():
		return unsupported("a cross term", "a horizon")
	case c.CrossTerm && (c.DiagonalQ || c.DiagonalR || known || c.Guess != nil):
		return unsupported("a cross term", "a diagonal, known or guessed Q or R")
	case c.DiagonalR && known:
		return unsupported("a diagonal R", "a known R")
	}
	if f.stageCosts, f.crossTerm = 1, c.CrossTerm; c.PerStep {
		f.stageCosts = len(md.data)
	}
	for i := range f.stageCosts {
		if c.CrossTerm {
			f.blocks = append(f.blocks, costBlock{matrix: i, order: n + m, definite: true})
			continue
		}
		if f.blocks = append(f.blocks, costBlock{matrix: i, order: n, diagonal: c.DiagonalQ}); !known {
			f.blocks = append(f.blocks, costBlock{matrix: i, corner: n, order: m, diagonal: c.DiagonalR, definite: true})
		}
	}
	if md.finite() {
		f.blocks = append(f.blocks, costBlock{matrix: f.stageCosts, order: n})
	}
	if !known && c.Guess == nil {
		return nil
	}
	return md.readReference(c)
}

func (md *model) readReference(c Cost) (err error) {
	n, f := md.n, &md.form
	q, r := dense.New(n, n), (*dense.Matrix)(nil)
	if valid.Absent(c.R) {
		r, err = valid.Definite("Guess.R", c.Guess.R, md.m)
	} else {
		r, err = valid.Definite("the known R", c.R, md.m)
		f.knownR = r
	}
	if err == nil && c.Guess != nil {
		q, err = valid.Semidefinite("Guess.Q", c.Guess.Q, n)
		err = cmp.Or(err, valid.NonNegative("Guess.Weight", c.Guess.Weight))
	}
	if err != nil {
		return err
	}
	joint := dense.New(n+md.m, n+md.m).SetBlock(0, 0, q).SetBlock(n, n, r)
	if f.reference = md.given.convert(costs{joint}, md.typical)[0]; c.Guess == nil {
		return nil
	}
	inverse := make([]float64, joint.Rows)
	for i := range inverse {
		if inverse[i] = 1 / f.reference.At(i, i); !(f.reference.At(i, i) > 0) {
			inverse[i] = 1 / (f.reference.Trace() / float64(joint.Rows))
		}
	}
	f.pull = dense.New(joint.Rows, joint.Rows).AddOuter(cmp.Or(c.Guess.Weight, md.unit())/float64(f.stageCosts), inverse, inverse)
	return nil
}

// guessTerm returns the pull of the guess on the costs c of the typical frame,
// and adds its gradient to grad unless that is nil.
func (md *model) guessTerm(c, grad costs) (sum float64) {
	if md.form.pull == nil {
		return 0
	}
	for t, joint := range c[:md.form.stageCosts] {
		for k, weight := range md.form.pull.Data {
			gap := joint.Data[k] - md.form.reference.Data[k]
			if sum += weight * gap * gap; grad != nil {
				grad[t].Data[k] += 2 * weight * gap
			}
		}
	}
	return sum
}

// anchoring is the reference of a form, as ADMM sees it in one frame.
type anchoring struct {
	scale       float64       // by which ADMM's costs exceed the user's
	target      *dense.Matrix // the reference, at that scale
	known, pull *dense.Matrix // its known part, and the weights of its guessed part, or nil
}

// anchoringIn scales the reference to lie above ADMM's floor, R ⪰ I, with room
// for a guessed R to halve.
func (md *model) anchoringIn(f *frame) anchoring {
	form := md.form
	if form.reference == nil {
		return anchoring{scale: 1}
	}
	target := md.typical.convert(costs{form.reference}, f)
	a := anchoring{scale: 2 * md.scaleToUnitR(target)}
	a.target = target.scale(a.scale)[0]
	if form.knownR != nil {
		a.known = a.target.Clone().SetBlock(0, 0, dense.New(md.n, md.n))
	}
	if form.pull != nil {
		// A weight on a square converts twice, and the other way.
		a.pull = f.convert(f.convert(costs{form.pull}, md.typical), md.typical)[0].Scale(1 / (a.scale * a.scale))
	}
	return a
}
