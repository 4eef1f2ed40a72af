package fit

import "sync"

// Phase is a part of a fit.
type Phase string

// The phases.
const (
	PhaseADMM     Phase = "admm"
	PhaseDescent  Phase = "descent"
	PhaseMode     Phase = "mode"
	PhaseSampling Phase = "sampling"
	// PhaseConstraints follows a fit that did not meet its bounds or its demands for robustness.
	PhaseConstraints Phase = "constraints"
)

// phaseSet records the phases that have begun, on any goroutine.
type phaseSet struct{ begun sync.Map }

func (s *phaseSet) begin(p Phase) { s.begun.Store(p, nil) }

// list returns them in the order of a fit.
func (s *phaseSet) list() (phases []Phase) {
	for _, p := range []Phase{PhaseADMM, PhaseDescent, PhaseMode, PhaseSampling, PhaseConstraints} {
		if _, begun := s.begun.Load(p); begun {
			phases = append(phases, p)
		}
	}
	return phases
}
