// Package model holds a checked fitting problem as plain data: the plant (1),
// the demonstrations, and what is known of the policy (3) and of the cost (6).
// The numbers are those of the equations in Palan et al.
//
// Package fit builds a Model, and nothing changes it afterwards, so goroutines
// share one freely. A variant of a problem is a copy with other fields.
package model

import (
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// Model is a fitting problem.
//
// A stage is a step with a gain of its own. An infinite horizon is one stage
// that leads back to itself.
type Model struct {
	Plant *lti.Plant
	N, M  int // the states and the inputs
	Width int // the columns of a stage's parameters: N, and one more for an offset

	Data         []*Batch // for each stage
	Loss         Loss
	InputWeights []float64
	Pooled       bool // the user has weighed the inputs against each other
	// DesignEffects holds, for each input, how many of the rows tell as much as one
	// independent row would.
	DesignEffects []float64
	// Worth is the number of sound rows that would tell as much, or 0 if that is Count.
	Worth        float64
	Regularizers Regularizers
	Bounds       Bounds
	Demands      Demands
	Form         Form

	// Given is the user's units, and Typical those in which every demonstrated
	// signal has a size of one.
	Given, Typical *Scaling
}

// Loss is a convex function of one residual.
type Loss struct {
	Function interface {
		Eval(r float64) (value, slope float64)
	}
	Kind   LossKind
	HuberM float64
	// Scales holds that of each input's noise, for the censored loss and for
	// Student's, which has no Function.
	Scales []float64
}

// LossKind names the losses whose structure the solvers use.
type LossKind int

// The kinds of loss.
const (
	Square LossKind = iota
	Huber
	L1
	Custom
	Student
	// Censored is the square loss, but for the inputs that a batch marks as saturated.
	Censored
)

// Finite reports whether the plant has a horizon.
func (md *Model) Finite() bool { return md.Plant.Horizon() > 0 }

// Affine reports whether the policy has an offset.
func (md *Model) Affine() bool { return md.Width > md.N }

// Count is the effective number of demonstrations.
func (md *Model) Count() (sum float64) {
	for _, b := range md.Data {
		sum += b.Moments.Count()
	}
	return sum
}

// MeanWeight is the weight of one of the Count demonstrations.
func (md *Model) MeanWeight() (sum float64) {
	for _, b := range md.Data {
		sum += b.Moments.Weight
	}
	return sum / md.Count()
}

// Gains holds the M×Width parameters of each stage, in the user's units.
type Gains []*dense.Matrix

// NewGains returns zero gains.
func (md *Model) NewGains() Gains {
	g := make(Gains, len(md.Data))
	for t := range g {
		g[t] = dense.New(md.M, md.Width)
	}
	return g
}

// Clone returns a deep copy of g.
func (g Gains) Clone() Gains { return Gains(Costs(g).Clone()) }

// Gain returns a copy of the K in one stage's parameters.
func (md *Model) Gain(theta *dense.Matrix) *dense.Matrix {
	return dense.New(md.M, md.N).CopyBlock(theta, 0, 0)
}

// Estimate is what a search proposes. Nothing about it has been verified.
type Estimate struct {
	Costs Costs // in the typical scaling
	Gains Gains // near the costs' optimal ones, and with any offsets
}

// Stop is a reason for which a search ended. Its values are those of fit.Stop.
type Stop string

// The reasons.
const (
	Converged      Stop = "converged"
	IterationLimit Stop = "iteration limit"
	Stalled        Stop = "stalled"
)
