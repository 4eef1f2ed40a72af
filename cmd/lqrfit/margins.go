package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// maxMarginWork bounds inputs times states cubed, at about a minute's work.
const maxMarginWork = 3e9

// marginsOf returns those of a stable loop with no horizon, and otherwise nil.
func marginsOf(cmd *cobra.Command, system *files.System, policy *lti.Policy) (*lti.Margins, error) {
	n, m := system.Plant.Dims()
	if system.Plant.Horizon() > 0 {
		return nil, nil
	}
	if float64(m)*math.Pow(float64(n), 3) > maxMarginWork {
		note(cmd, "the margins are left out, as they would take many minutes on a plant of this size")
		return nil, nil
	}
	margins, err := system.Plant.Margins(cmd.Context(), policy)
	if errors.Is(err, riccati.ErrUnstable) {
		return nil, nil
	}
	return margins, err
}

const (
	// fragileDisk allows errors of only 22% in gain, or 11° in phase. Designers ask for twice that at least.
	fragileDisk = 0.2
	// slowestUseful is a time constant, in steps, beyond which a pole is as good as on the circle.
	slowestUseful = 1e5
)

// fragility returns the warnings for these margins, which may be nil, given the delay
// of the expert. With remedies, they name the flags of fit that would help.
func fragility(m *lti.Margins, system *files.System, delay int, remedies bool) (warnings []string) {
	if m == nil {
		return nil
	}
	say := func(remedy, format string, args ...any) {
		text := fmt.Sprintf(format, args...)
		if remedies {
			text += ". " + remedy
		}
		warnings = append(warnings, text)
	}
	weakest, quickest := 0, 0
	for i, in := range m.Inputs {
		if in.Disk < m.Inputs[weakest].Disk {
			weakest = i
		}
		if in.Delay < m.Inputs[quickest].Delay {
			quickest = i
		}
	}
	if disk := m.Inputs[weakest].Disk; disk < fragileDisk {
		say("Demand more with --min-margin", "the policy is fragile: its disk margin at %s is only %.2g, so it is sure to survive an error of only %.2g%% in gain, or %.2g° in phase",
			system.Inputs[weakest], disk, 100*2*disk/(2+disk), 2*math.Atan(disk/2)*180/math.Pi)
	}
	if m.TimeConstant > slowestUseful {
		say("Demand more with --max-radius", "the policy is fragile: a pole is within %.2g of the unit circle, so one mode is hardly corrected, and has a time constant of %s",
			1/m.TimeConstant, report.Duration(m.TimeConstant, system.Dt))
	}
	if margin := m.Inputs[quickest].Delay; margin < float64(delay) {
		say("Only a slower loop would bear it", "the delay margin at %s is %s, which is less than the expert's own delay of %s: if that delay is in the sensors or actuators, this policy will not be stable",
			system.Inputs[quickest], report.Duration(margin, system.Dt), spellSteps(delay, system.Dt))
	}
	return warnings
}

// margins prints m, unless it is nil.
func (p *page) margins(m *lti.Margins, system *files.System) {
	if m == nil {
		return
	}
	p.line("  slowest time constant %s, least damping %.3g", report.Duration(m.TimeConstant, system.Dt), m.Damping)
	p.section("Margins at each input, with the other loops closed")
	p.table(report.MarginCells(m, system))
}
