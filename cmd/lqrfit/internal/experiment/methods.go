package experiment

import (
	"context"
	"image/color"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/fit"
)

// method is a way to fit. Each fit has one worker, as many run side by side.
type method struct {
	name, legend string
	color        color.Color
	fit          func(ctx context.Context, p fit.Problem, seed uint64) (*fit.Result, error)
}

var methods = []method{
	{"plain", "regression", chart.Orange, func(ctx context.Context, p fit.Problem, _ uint64) (*fit.Result, error) {
		return fit.Plain(ctx, p, nil)
	}},
	{"paper", "admm --paper", chart.Sky, func(ctx context.Context, p fit.Problem, seed uint64) (*fit.Result, error) {
		return fit.Kalman(ctx, p, &fit.Settings{Paper: true, Seed: seed, Workers: 1})
	}},
	{"admm", "admm", chart.Blue, func(ctx context.Context, p fit.Problem, seed uint64) (*fit.Result, error) {
		return fit.Kalman(ctx, p, &fit.Settings{Seed: seed, Workers: 1})
	}},
	{"bayes", "bayes", chart.Green, func(ctx context.Context, p fit.Problem, seed uint64) (*fit.Result, error) {
		p.Ridge = nil // the prior takes its place
		return fit.Bayes(ctx, p, &fit.BayesSettings{Seed: seed, Workers: 1})
	}},
}
