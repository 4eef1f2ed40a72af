// Command rig writes the log of the tutorial to standard output.
//
// It simulates a pendulum balanced on a cart, with the habits of a real rig. The
// dynamics are not linear, the encoders count in steps, upright reads π, the set
// point jumps, the motor saturates, and the controller's speeds are never logged.
package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
)

// The rig, in SI units. system.json holds its linearisation about upright.
const (
	cartMass, bobMass, rodLength, gravity = 1, 0.2, 0.5, 9.81

	dt           = 0.02
	positionStep = 1e-4
	angleStep    = 2 * math.Pi / 8192
	forceLimit   = 4
	forceNoise   = 0.2
	// rateFilter is the time constant with which the controller smooths its speeds.
	rateFilter = 0.03
)

// gain is optimal for the Q and R of system.json, to three digits.
var gain = state{8.66, 50.7, 8.34, 10.9}

// targets are the cart's set points, each held for the same time.
var targets = []float64{0, 0.7, -0.1, -0.8, 0}

const stepsAtTarget = 200

// state is the cart's position, the rod's angle from upright, and the rate of each.
type state [4]float64

func main() {
	if err := writeLog(os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func writeLog(w io.Writer) error {
	var (
		text    strings.Builder
		x, seen state
		rng     = rand.New(rand.NewPCG(1, 0))
	)
	text.WriteString("time,position,target,angle,force\n")
	for step := range len(targets) * stepsAtTarget {
		target := targets[step/stepsAtTarget]
		seen = sense(x, seen)
		force := gain[0]*(seen[0]-target) + gain[1]*seen[1] + gain[2]*seen[2] + gain[3]*seen[3]
		force = min(max(force+forceNoise*rng.NormFloat64(), -forceLimit), forceLimit)
		fmt.Fprintf(&text, "%.2f,%.4f,%.1f,%.5f,%.3f\n", float64(step)*dt, seen[0], target, math.Pi+seen[1], force)

		x = advance(x, force)
		x[2], x[3] = x[2]+0.01*rng.NormFloat64(), x[3]+0.02*rng.NormFloat64() // the W of system.json
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// sense returns the controller's view of x, given its view a step earlier.
func sense(x, earlier state) (seen state) {
	for i, step := range []float64{positionStep, angleStep} {
		seen[i] = step * math.Round(x[i]/step)
		seen[i+2] = (rateFilter*earlier[i+2] + seen[i] - earlier[i]) / (rateFilter + dt)
	}
	return seen
}

// advance holds the force for one step, by Euler's method in many small ones.
func advance(x state, force float64) state {
	const substeps = 100
	for range substeps {
		sin, cos := math.Sincos(x[1])
		cart := (force + bobMass*sin*(rodLength*x[3]*x[3]-gravity*cos)) / (cartMass + bobMass*sin*sin)
		rod := (gravity*sin - cart*cos) / rodLength
		for i, rate := range (state{x[2], x[3], cart, rod}) {
			x[i] += rate * dt / substeps
		}
	}
	return x
}
