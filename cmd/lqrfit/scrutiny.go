package main

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
)

// scrutiny watches a log go by, for reasons to doubt any fit of it.
type scrutiny struct {
	system    *files.System
	found     *findings
	diagnosis diagnosis
	stretch   longestStretch
}

func newScrutiny(f *problemFlags, system *files.System) *scrutiny {
	return &scrutiny{
		system: system, found: &f.found, stretch: longestStretch{plant: system.Plant},
		diagnosis: diagnosis{demos: &f.demos, system: system, affine: f.problem.Affine, written: f.demos.description},
	}
}

func (s *scrutiny) add(d *demonstration) {
	s.stretch.add(d)
	s.diagnosis.add(d)
}

// doubts returns those about the log's description, its expert and its plant.
func (s *scrutiny) doubts(ctx context.Context) []string {
	doubts := slices.Concat(s.diagnosis.warnings(ctx), s.found.doubts)
	// Sensor noise is what the model of the expert makes of a habit that nothing names.
	if len(doubts) == 0 && s.found.sensorNoise && s.diagnosis.rebuilds() {
		doubts = append(doubts, "the fit takes the states to have noise that the controller did not see, although they are computed from the log: "+
			"if the controller read these very values, it does something that the description lacks, such as another filter or a further term, "+
			"and the gain may be far off. If the log has sensors of its own, say so with --sensor-noise yes")
	}
	if doubt := s.stretch.longest.Doubt(s.system.States, s.system.Inputs); doubt != "" {
		doubts = append(doubts, doubt+s.caveat())
	}
	return doubts
}

// caveat qualifies a doubt about the plant, which was checked against the inputs as they were computed.
func (s *scrutiny) caveat() string {
	for _, name := range s.system.Inputs {
		if _, computed := s.diagnosis.written.Signals[name]; computed {
			return ". This is to be expected if the signal " + name + " leaves out a part of what drove the plant"
		}
	}
	return ""
}
