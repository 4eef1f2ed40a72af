package audit

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// system is a plant in discrete time, or else in continuous time.
type system struct {
	A, B, Ac, Bc   Rows
	Dt             float64
	States, Inputs []string
}

// stated returns the matrices of one who has B and the time step wrong by these factors.
func (s system) stated(gain, step float64) (a, b *mat.Dense) {
	if s.Ac != nil {
		a, b = Must(lti.NewContinuous(s.Ac.Dense(), s.Bc.Dense(), step*s.Dt)).At(0)
	} else if a, b = s.A.Dense(), s.B.Dense(); step != 1 {
		a = dense.From(a).AddDiagonal(-1).Scale(step).AddDiagonal(1).Dense()
		b.Scale(step, b)
	}
	b.Scale(gain, b)
	return a, b
}

// sample is a log and the plant that it came from.
type sample struct {
	name string
	system
	rows Rows
}

// readLog reads the states and inputs of a table, by name.
func readLog(t *testing.T, path string) sample {
	s := sample{name: filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)}
	s.system = Records[system](t, filepath.Join(filepath.Dir(path), "system.json"))[0]
	table := Must(csv.NewReader(bytes.NewReader(Must(os.ReadFile(path)))).ReadAll())
	for _, cells := range table[1:] {
		var row []float64
		for _, name := range slices.Concat(s.States, s.Inputs) {
			row = append(row, Must(strconv.ParseFloat(cells[slices.Index(table[0], name)], 64)))
		}
		s.rows = append(s.rows, row)
	}
	return s
}

// realLogs returns the rigs' prepared logs, two rigs' whole stretches of balancing, and the driving logs.
func realLogs(t *testing.T) (logs []sample) {
	for _, path := range Must(filepath.Glob(Shared(t, "rigs", "*", "prepared.csv"))) {
		logs = append(logs, readLog(t, path))
	}
	for _, rig := range []string{"acrobot", "pendubot"} {
		s := readLog(t, Shared(t, "rigs", rig, "raw.csv"))
		if rig == "pendubot" {
			s.rows = s.rows[360:] // past the swing-up
		}
		for _, row := range s.rows {
			row[0], row[1] = math.Remainder(row[0]-math.Pi, 2*math.Pi), math.Remainder(row[1], 2*math.Pi)
		}
		logs = append(logs, s)
	}
	for _, path := range Must(filepath.Glob(Shared(t, "driving", "*.csv"))) {
		logs = append(logs, readLog(t, path))
	}
	return logs
}

// experts name the flaws of simulated logs.
var experts = []string{"exact", "noisy", "noisy colored", "noisy late", "noisy clipped", "noisy misread", "misread", "noisy colored late clipped misread"}

// simulated returns a log of the optimal policy for a random cost, or no rows if the expert loses the plant.
func simulated(t *testing.T, s system, expert string, steps int, seed uint64) Rows {
	a, b := s.stated(1, 1)
	n, m := b.Dims()
	rng := Rand(seed)
	optimal, err := riccati.Solve(t.Context(), a, b, riccati.Cost{Q: Definite(rng, n), R: Definite(rng, m)})
	if err != nil {
		return nil
	}
	plant, policy := Must(lti.New(a, b)), Must(lti.NewPolicy(optimal.K, nil))
	run := lti.Simulation{Steps: steps, W: dense.Identity(n).Scale(0.01).Dense(), Seed: seed}
	if seed%2 == 1 { // a disturbance that enters mostly with the input, as a force does
		push := Product(b, b.T())
		run.W = dense.From(push).AddDiagonal(1e-6 * mat.Trace(push)).Dense()
	}
	calm, u, _ := plant.Simulate(t.Context(), policy, run)
	share := func(of *mat.Dense) *mat.Dense {
		v := make([]float64, of.RawMatrix().Cols)
		for i := range v {
			v[i] = 0.09 * stat.Variance(mat.Col(nil, i, of), nil)
		}
		return Diagonal(v...)
	}
	for flaw := range strings.FieldsSeq(expert) {
		switch flaw {
		case "noisy":
			run.InputNoise = share(u)
		case "colored":
			run.InputNoiseCorrelation = 0.9
		case "late":
			run.Delay = 2
		case "misread":
			run.SensorNoise = share(calm)
		case "clipped":
			for i := range m {
				limit := stat.StdDev(mat.Col(nil, i, u), nil)
				run.InputLower, run.InputUpper = append(run.InputLower, -limit), append(run.InputUpper, limit)
			}
		}
	}
	x, u, err := plant.Simulate(t.Context(), policy, run)
	if err != nil || mat.Norm(x, 2) > 30*mat.Norm(calm, 2) {
		return nil
	}
	rows := make(Rows, steps)
	for r := range rows {
		rows[r] = slices.Concat(x.RawRowView(r), u.RawRowView(r))
	}
	return rows
}
