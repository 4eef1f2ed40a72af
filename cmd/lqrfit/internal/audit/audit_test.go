package audit

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// doubt audits rows that end in a state and an input.
func doubt(a, b mat.Matrix, rows Rows) string {
	log := New(Must(lti.New(a, b)))
	n, m := b.Dims()
	for _, row := range rows {
		log.Add(row[len(row)-n-m:len(row)-m], row[len(row)-m:])
	}
	return log.Doubt(slices.Repeat([]string{"x"}, n), slices.Repeat([]string{"u"}, m))
}

func TestFaultsAreFoundWithoutFalseAlarms(t *testing.T) {
	const trials = 200
	found := map[string]int{}
	for seed := range uint64(trials) {
		rng := Rand(seed)
		n, m := 2+rng.IntN(3), 1+rng.IntN(2)
		continuous := Gaussian(rng, n, n, 1)
		plant := Must(lti.NewContinuous(continuous, Gaussian(rng, n, m, 1), 0.1))
		a, b := plant.At(0)
		expert := Must(lti.NewPolicy(Must(riccati.Solve(t.Context(), a, b, riccati.Cost{Q: Definite(rng, n), R: Definite(rng, m)})).K, nil))
		w := Diagonal(slices.Repeat([]float64{1e-4}, n)...)
		x, u, _ := plant.Simulate(t.Context(), expert, lti.Simulation{Steps: 20 + rng.IntN(200), W: w, InputNoise: Definite(rng, m), Seed: seed})
		var rows Rows
		for r := range x.RawMatrix().Rows {
			rows = append(rows, slices.Concat(x.RawRowView(r), u.RawRowView(r)))
		}
		var negated mat.Dense
		negated.Scale(-1, b)
		for fault, got := range map[string]string{"negated": doubt(a, &negated, rows), "contradict": doubt(continuous, b, rows)} {
			if strings.Contains(got, fault) {
				found[fault]++
			}
		}

		alarms := doubt(a, b, rows) + doubt(a, b, thin(rows, 4))
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		alarms += doubt(a, b, rows)
		slices.SortFunc(rows, func(p, q []float64) int { return cmp.Compare(p[0], q[0]) })
		if alarms += doubt(a, b, rows); alarms != "" {
			t.Errorf("seed %d: false alarm: %s", seed, alarms)
		}
	}
	if t.Logf("of %d, found %v", trials, found); min(found["negated"], found["contradict"]) < 0.8*trials {
		t.Error("want at least 80% of each fault found")
	}
}

func TestNoAlarmOnOutsideData(t *testing.T) {
	type record struct {
		A, B, X, U Rows
		Plant      string
	}
	for _, path := range slices.Concat(Must(filepath.Glob(Shared(t, "driving", "*.csv"))), Must(filepath.Glob(Shared(t, "paper", "*", "demos*.csv")))) {
		var rows Rows
		for _, cells := range Must(csv.NewReader(bytes.NewReader(Must(os.ReadFile(path)))).ReadAll())[1:] {
			row := make([]float64, len(cells))
			for i, cell := range cells {
				row[i] = Must(strconv.ParseFloat(cell, 64))
			}
			rows = append(rows, row)
		}
		system := Records[record](t, filepath.Join(filepath.Dir(path), "system.json"))[0]
		if got := doubt(system.A.Dense(), system.B.Dense(), rows); got != "" {
			t.Errorf("%s: %s", path, got)
		}
	}
	for _, c := range Records[record](t, Shared(t, "quality.jsonl")) {
		for r := range c.X {
			c.X[r] = append(c.X[r], c.U[r]...)
		}
		system := Records[record](t, Shared(t, "plants", c.Plant+".json"))[0]
		if got := doubt(system.A.Dense(), system.B.Dense(), c.X); got != "" {
			t.Errorf("%s: %s", c.Plant, got)
		}
	}
}
