//go:build unix

package main

import (
	"context"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

type request struct {
	Task             string // riccati, paper, default, mode or bayes
	A, B, Q, R, X, U [][]float64
	Ridge, Limit     float64 // zero for none
	Starts           int
	Steps            []int // of each row, with a horizon
	// Earlier, unless zero, counts the first rows, whose fit is the warm start.
	Earlier int
}

func matrix(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// prepare returns the work to be timed.
func (r request) prepare(ctx context.Context) (work func() (*fit.Result, error), err error) {
	if r.Task == "riccati" {
		return func() (*fit.Result, error) { return r.solve(ctx) }, nil
	}
	var warm *fit.Result
	if r.Earlier > 0 {
		warm, err = r.fit(ctx, r.Earlier, nil)
	}
	return func() (*fit.Result, error) { return r.fit(ctx, len(r.X), warm) }, err
}

func (r request) solve(ctx context.Context) (*fit.Result, error) {
	solution, err := riccati.Solve(ctx, matrix(r.A), matrix(r.B), riccati.Cost{Q: matrix(r.Q), R: matrix(r.R)})
	if err != nil {
		return nil, err
	}
	policy, err := lti.NewPolicy(solution.K, nil)
	return &fit.Result{Policy: policy}, err
}

func (r request) fit(ctx context.Context, rows int, warm *fit.Result) (*fit.Result, error) {
	p, err := r.problem(rows)
	if err != nil {
		return nil, err
	}
	if r.Task == "paper" || r.Task == "default" {
		if r.Ridge > 0 {
			p.Ridge = &fit.Ridge{Weight: r.Ridge}
		}
		return fit.Kalman(ctx, p, &fit.Settings{Paper: r.Task == "paper", Starts: r.Starts, Warm: warm})
	}
	settings := &fit.BayesSettings{Mode: r.Task == "mode"}
	if field := reflect.ValueOf(settings).Elem().FieldByName("Warm"); field.IsValid() { // the baseline has none
		field.Set(reflect.ValueOf(warm))
	}
	return fit.Bayes(ctx, p, settings)
}

func (r request) problem(rows int) (p fit.Problem, err error) {
	p.States, p.Inputs, p.Steps = matrix(r.X[:rows]), matrix(r.U[:rows]), r.Steps
	if n, m := len(r.B), len(r.B[0]); r.Limit > 0 {
		p.Bounds.Lower = mat.NewDense(m, n, slices.Repeat([]float64{-r.Limit}, m*n))
		p.Bounds.Upper = mat.NewDense(m, n, slices.Repeat([]float64{r.Limit}, m*n))
	}
	a, b := matrix(r.A), matrix(r.B)
	if r.Steps == nil {
		p.Plant, err = lti.New(a, b)
		return p, err
	}
	horizon := slices.Max(r.Steps) + 1
	p.Plant, err = lti.NewFinite(slices.Repeat([]mat.Matrix{a}, horizon), slices.Repeat([]mat.Matrix{b}, horizon))
	return p, err
}
