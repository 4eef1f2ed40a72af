package fit

import (
	"cmp"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

func (c Cost) any() bool {
	return c.DiagonalQ || c.DiagonalR || !valid.Absent(c.R) || c.Guess != nil || c.CrossTerm || c.PerStep
}

// form turns knowledge of the cost into its form.
func (c Cost) form(md *model.Model) (model.Form, error) {
	n, m, f := md.N, md.M, model.Form{StageCosts: 1, CrossTerm: c.CrossTerm, Guessed: c.Guess != nil}
	known := !valid.Absent(c.R)
	switch {
	case c.PerStep && !md.Finite():
		return f, unsupported("a cost for each step", "no horizon")
	case c.CrossTerm && md.Finite():
		return f, unsupported("a cross term", "a horizon")
	case c.CrossTerm && (c.DiagonalQ || c.DiagonalR || known || c.Guess != nil):
		return f, unsupported("a cross term", "a diagonal, known or guessed Q or R")
	case c.DiagonalR && known:
		return f, unsupported("a diagonal R", "a known R")
	}
	if c.PerStep {
		f.StageCosts = len(md.Data)
	}
	for i := range f.StageCosts {
		if c.CrossTerm {
			f.Blocks = append(f.Blocks, model.Block{Matrix: i, Order: n + m, Definite: true})
			continue
		}
		f.Blocks = append(f.Blocks, model.Block{Matrix: i, Order: n, Diagonal: c.DiagonalQ})
		if !known {
			f.Blocks = append(f.Blocks, model.Block{Matrix: i, Corner: n, Order: m, Diagonal: c.DiagonalR, Definite: true})
		}
	}
	if md.Finite() {
		f.Blocks = append(f.Blocks, model.Block{Matrix: f.StageCosts, Order: n})
	}
	if !known && c.Guess == nil {
		return f, nil
	}
	err := c.readReference(md, &f)
	return f, err
}

func (c Cost) readReference(md *model.Model, f *model.Form) (err error) {
	n := md.N
	q, r := dense.New(n, n), (*dense.Matrix)(nil)
	if valid.Absent(c.R) {
		r, err = valid.Definite("Guess.R", c.Guess.R, md.M)
	} else {
		r, err = valid.Definite("the known R", c.R, md.M)
		f.KnownR = r
	}
	if err == nil && c.Guess != nil {
		q, err = valid.Semidefinite("Guess.Q", c.Guess.Q, n)
		err = cmp.Or(err, valid.NonNegative("Guess.Weight", c.Guess.Weight))
	}
	if err != nil {
		return err
	}
	joint := dense.New(n+md.M, n+md.M).SetBlock(0, 0, q).SetBlock(n, n, r)
	f.Reference = md.Given.Convert(model.Costs{joint}, md.Typical)[0]
	if c.Guess == nil {
		return nil
	}
	inverse := make([]float64, joint.Rows)
	for i := range inverse {
		inverse[i] = 1 / f.Reference.At(i, i)
		if !(f.Reference.At(i, i) > 0) {
			inverse[i] = 1 / (f.Reference.Trace() / float64(joint.Rows))
		}
	}
	f.Pull = dense.New(joint.Rows, joint.Rows).AddOuter(cmp.Or(c.Guess.Weight, regress.Unit(md))/float64(f.StageCosts), inverse, inverse)
	return nil
}
