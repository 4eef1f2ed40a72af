package main

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/diagnose"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
)

// scrutiny watches a log go by, for reasons to doubt any fit of it.
type scrutiny struct {
	system    *files.System
	found     *findings
	diagnosis diagnosis
	logged    loggedInputs
	// stretch has the inputs as they are fitted, and asLogged has them before a signal took a part.
	stretch, asLogged longestStretch
}

func newScrutiny(f *problemFlags, system *files.System) *scrutiny {
	return &scrutiny{
		system: system, found: &f.found, logged: loggedInputs{demos: &f.demos, system: system},
		stretch: longestStretch{plant: system.Plant}, asLogged: longestStretch{plant: system.Plant},
		diagnosis: diagnosis{demos: &f.demos, system: system, affine: f.problem.Affine, written: f.demos.description},
	}
}

func (s *scrutiny) add(d *demonstration) {
	s.stretch.add(d)
	s.diagnosis.add(d)
	if logged := s.logged.restore(d); logged != nil {
		s.asLogged.add(logged)
	}
}

// doubts returns those about the log's description, its expert and its plant.
func (s *scrutiny) doubts(ctx context.Context, delay int) []string {
	// A flaw that the fit could not allow for may be what passed for sensor noise.
	expert := diagnose.Expert{Delay: delay, SensorNoise: s.found.sensorNoise && s.found.doubts == nil}
	doubts := slices.Concat(s.diagnosis.warnings(ctx, expert), s.found.doubts)
	if doubt := s.doubtPlant(); doubt != "" {
		doubts = append(doubts, doubt)
	}
	return doubts
}

// doubtPlant is silent if either form of the inputs suits the plant. What a signal
// subtracts may have driven the plant, as a feedforward does, or not, as a bias does.
func (s *scrutiny) doubtPlant() string {
	if s.asLogged.longest != nil && s.asLogged.longest.Doubt(s.system.States, s.system.Inputs) == "" {
		return ""
	}
	return s.stretch.longest.Doubt(s.system.States, s.system.Inputs)
}
