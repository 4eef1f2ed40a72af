package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

func lqrCommand() *cobra.Command {
	var f common
	cmd := &cobra.Command{
		Use:     "lqr --system S.json",
		Short:   "Compute the optimal policy for the system file's Q, R and S",
		Example: "  lqrfit lqr --system plant.json -o optimal.json",
		Args:    cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command) error {
			const stages = 4
			status := statusOf(cmd)
			status.begin(1, stages, "reading the system")
			system, err := f.readSystem(cmd)
			if err != nil {
				return err
			}
			status.begin(2, stages, "solving the Riccati equation")
			result, err := optimalPolicy(cmd.Context(), system)
			if err != nil {
				return err
			}
			policy := result.Policy
			status.begin(3, stages, "finding the margins")
			margins, err := marginsOf(cmd, system, policy)
			if err != nil {
				return err
			}
			for _, text := range fragility(margins, system, 0, false) {
				result.Warnings = append(result.Warnings, fit.Warning{Message: text})
				warn(cmd, text)
			}
			status.begin(4, stages, "writing")
			return f.deliver(cmd, func(w io.Writer) error { return files.NewRecord(system, "lqr", margins).Write(w, *result) }, func(p *page) {
				p.policy(system, policy)
				p.poles(system.Plant, policy)
				p.margins(margins, system)
			})
		}),
	}
	f.addSystem(cmd)
	f.addJSON(cmd)
	f.addOutput(cmd, "JSON", "write the policy to this JSON `file`")
	return cmd
}

func optimalPolicy(ctx context.Context, system *files.System) (*fit.Result, error) {
	if !system.Has("Q") || !system.Has("R") {
		return nil, errors.New(`the optimal policy needs a cost: add "Q" and "R" to the system file`)
	}
	cost, err := system.Cost()
	if err != nil {
		return nil, err
	}
	solutions, err := solveLQR(ctx, system.Plant, cost)
	if err != nil {
		return nil, err
	}
	horizon, steps, residual := system.Plant.Horizon(), make([]*lti.Policy, len(solutions)), 0.0
	for t, solution := range solutions {
		if steps[t], err = lti.NewPolicy(solution.K, nil); err != nil {
			return nil, err
		}
		residual = max(residual, solution.Residual)
	}
	policy := steps[0]
	if horizon > 0 {
		if policy, err = lti.NewSchedule(steps); err != nil {
			return nil, err
		}
	}
	poles, err := system.Plant.Poles(policy)
	if err != nil {
		return nil, err
	}
	result := &fit.Result{Policy: policy, SpectralRadius: dense.Radius(poles), Stable: dense.Radius(poles) < 1, Residual: residual}
	result.Certificate = fit.Certificate{P: solutions[0].P, Q: dense.From(cost.Q).Sym(), R: dense.From(cost.R).Sym()}
	if cost.S != nil {
		result.S = mat.DenseCopyOf(cost.S)
	}
	for _, solution := range solutions[:horizon] {
		stage := result.Certificate // the steps share one cost, which the file then holds once
		stage.P = solution.P
		result.Stages, result.Terminal = append(result.Stages, stage), result.Q
	}
	return result, nil
}

// solveLQR returns one solution or, with a horizon, one a step. The final state
// then costs x'Qx, like the others.
func solveLQR(ctx context.Context, plant *lti.Plant, cost riccati.Cost) ([]riccati.Solution, error) {
	if plant.Horizon() == 0 {
		a, b := plant.At(0)
		solution, err := riccati.Solve(ctx, a, b, cost)
		if err != nil {
			return nil, err
		}
		return []riccati.Solution{*solution}, nil
	}
	a, b := make([]mat.Matrix, plant.Horizon()), make([]mat.Matrix, plant.Horizon())
	for t := range a {
		a[t], b[t] = plant.At(t)
		if t > 0 && mat.Equal(a[t], a[t-1]) && mat.Equal(b[t], b[t-1]) {
			a[t], b[t] = a[t-1], b[t-1] // a long horizon has no room for copies
		}
	}
	return riccati.SolveFinite(ctx, a, b, []riccati.Cost{cost}, cost.Q)
}
