package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// closedLoop holds what decides whether a policy is stable on a system.
type closedLoop struct{ radius, cost float64 }

func closeLoop(cmd *cobra.Command, system *files.System, policy *lti.Policy) (closedLoop, error) {
	poles, err := system.Plant.Poles(policy)
	if err != nil {
		return closedLoop{}, err
	}
	cost, err := exactCost(cmd, system, policy)
	return closedLoop{dense.Radius(poles), cost}, err
}

// stable asks for a finite cost as proof, since rounding can put a pole on either side of the circle.
func (l closedLoop) stable() bool { return l.radius < 1 && l.cost <= math.MaxFloat64 }

// unproved reports whether the poles alone call the loop stable.
func (l closedLoop) unproved() bool { return l.radius < 1 && !l.stable() }

func exactCost(cmd *cobra.Command, system *files.System, policy *lti.Policy) (float64, error) {
	cost, err := system.Cost()
	if err != nil {
		return 0, err
	}
	w, err := system.Disturbance()
	if err != nil {
		return 0, err
	}
	return system.Plant.Cost(cmd.Context(), policy, cost, w)
}
