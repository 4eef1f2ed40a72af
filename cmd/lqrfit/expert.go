package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
)

// expertFlags say what is known of the expert, and what is to be found from the rows.
type expertFlags struct {
	asIs              bool
	delay, noiseOrder countFlag
	sensorNoise       string
}

// countFlag is a whole number, or "auto". Its zero value is a flag that was not given.
type countFlag struct {
	count       int
	auto, given bool
}

func (c *countFlag) Type() string { return "steps" }

func (c *countFlag) String() string {
	if c.auto || !c.given {
		return ""
	}
	return strconv.Itoa(c.count)
}

func (c *countFlag) Set(text string) (err error) {
	*c = countFlag{auto: text == "auto", given: true}
	if c.auto {
		return nil
	}
	if c.count, err = strconv.Atoi(text); err != nil || c.count < 0 {
		return errors.New("must be auto, or a whole number that is not negative")
	}
	return nil
}

// kept reports whether the count is to stay as it is.
func (c *countFlag) kept(asIs bool) bool { return !c.auto && (c.given || asIs) }

func (f *expertFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.asIs, "as-is", false, "infer nothing of the expert from the rows; what you state or ask for still holds")
	flags.Var(&f.delay, "delay", "the `steps` by which the expert reacts late, or auto (default auto)")
	flags.Var(&f.noiseOrder, "noise-order", "the `order` of the autoregression in the expert's noise, or auto (default auto)")
	choiceFlag(cmd, &f.sensorNoise, "sensor-noise", "whether the states have noise that the expert did not see", "auto", "yes", "no")
}

// state writes what the flags state into e, and returns what is left to infer, or nil for nothing.
func (f *expertFlags) state(cmd *cobra.Command, e *fit.Expert) *fit.InferSettings {
	e.Delay, e.NoiseOrder, e.SensorNoise = f.delay.count, f.noiseOrder.count, f.sensorNoise == "yes"
	s := &fit.InferSettings{
		KeepLimits: f.asIs, KeepCheckBlocks: f.asIs, KeepDelay: f.delay.kept(f.asIs), KeepNoiseOrder: f.noiseOrder.kept(f.asIs),
		KeepSensorNoise: f.sensorNoise != "auto" || f.asIs && !cmd.Flags().Changed("sensor-noise"),
	}
	if f.asIs && s.KeepDelay && s.KeepNoiseOrder && s.KeepSensorNoise {
		return nil
	}
	return s
}

// flawless reports whether e is an expert for whom a summary of the rows will do.
func flawless(e fit.Expert) bool {
	for i := range e.Lower {
		if !math.IsInf(e.Lower[i], 0) || !math.IsInf(e.Upper[i], 0) {
			return false
		}
	}
	return e.Delay == 0 && e.NoiseOrder == 0 && !e.SensorNoise && !e.CheckBlocks
}

// findings are an inference in words: what was allowed for, and what could not be.
type findings struct {
	done, doubts []string
	// saturated has the limits that were found, whether or not the fit allows for them.
	saturated []fit.Saturation
	// sensorNoise says that it was found, and not stated.
	sensorNoise bool
}

func (f *findings) add(allowed bool, finding, remedy string) {
	if allowed {
		f.done = append(f.done, finding+"; "+remedy)
	} else {
		f.doubts = append(f.doubts, finding+", which biases the fitted gain: only the square loss can allow for that")
	}
}

// describe words what was found beyond the stated problem p.
func (f *findings) describe(in *fit.Inference, p fit.Problem, system *files.System) {
	stated, found := p.Expert, in.Expert
	f.saturated = in.Saturated
	_, square := p.Loss.(fit.Square)
	for _, s := range in.Saturated {
		name := system.Inputs[s.Input]
		finding := fmt.Sprintf("%s is saturated near %s in %s of the rows", name, nearLimits(s.Lower, s.Upper), percent(s.Share))
		if square && !s.Adopted {
			f.doubts = append(f.doubts, fmt.Sprintf("%s, which weakens the fitted gain unless it is allowed for: if that is right, add --limit '%s = %s'",
				finding, name, spellLimits(s.Lower, s.Upper)))
		} else {
			f.add(s.Adopted, finding, "there the expert is taken to have wanted at least that much")
		}
	}
	if found.Delay != stated.Delay {
		remedy := "each input is paired with the state that it answers"
		if in.SensorNoise {
			remedy += ". Beside sensor noise the delay can come out a step short, which the error bars do not allow for, so give --delay if you know it"
		}
		f.add(true, "the expert reacts "+spellSteps(found.Delay, system.Dt)+" late", remedy)
	}
	const notable = 0.15 // a smaller correlation is only part of the model of the sensors
	if in.Colour != nil && stated.NoiseOrder == 0 && (!in.SensorNoise || mat.Norm(in.Colour, math.Inf(1)) > notable) {
		var correlations []string
		for _, c := range mat.Col(nil, 0, in.Colour) {
			correlations = append(correlations, strconv.FormatFloat(c, 'f', 2, 64))
		}
		f.add(square, "the expert's errors are correlated from row to row ("+strings.Join(correlations, ", ")+")", "the fit allows for coloured noise")
	}
	f.sensorNoise = in.SensorNoise && !stated.SensorNoise
	if f.sensorNoise {
		f.add(square, "the logged states have noise that the expert did not see", "the fit rests on the motion that can be told from it")
	}
	if in.Inconsistent {
		f.add(true, "parts of the log disagree about the gain", "the rows count only as far as they agree")
	}
}

func percent(share float64) string {
	if share > 0.99 {
		return "over 99%"
	}
	return fmt.Sprintf("%.2g%%", 100*share)
}

// spellSteps gives a number of steps, and their length in seconds if dt is known.
func spellSteps(steps int, dt float64) string {
	text := fmt.Sprintf("%d steps", steps)
	if steps == 1 {
		text = "1 step"
	}
	if dt > 0 {
		text += fmt.Sprintf(" (%.3g s)", float64(steps)*dt)
	}
	return text
}
