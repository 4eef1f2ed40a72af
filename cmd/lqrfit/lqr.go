package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/internal/files"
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
			system, err := f.readSystem(cmd)
			if err != nil {
				return err
			}
			policy, file, err := optimalPolicy(cmd.Context(), system)
			if err != nil {
				return err
			}
			return f.deliver(cmd, file, func(p *page) {
				p.policy(system, policy)
				p.poles(system.Plant, policy)
			})
		}),
	}
	f.addSystem(cmd)
	f.addJSON(cmd)
	f.addOutput(cmd, "write the policy to this JSON `file`")
	return cmd
}

func optimalPolicy(ctx context.Context, system *files.System) (*lti.Policy, *files.Policy, error) {
	if !system.Has("Q") || !system.Has("R") {
		return nil, nil, errors.New(`the optimal policy needs a cost: add "Q" and "R" to the system file`)
	}
	cost, err := system.Cost()
	if err != nil {
		return nil, nil, err
	}
	a, b := system.Plant.At(0)
	solution, err := riccati.Solve(ctx, a, b, cost)
	if err != nil {
		return nil, nil, err
	}
	policy, err := lti.NewPolicy(solution.K, nil)
	if err != nil {
		return nil, nil, err
	}
	file := files.NewPolicy(system, "lqr", policy, solution.SpectralRadius)
	file.P, file.Residual = files.Rows(solution.P), &solution.Residual
	return policy, file, nil
}
