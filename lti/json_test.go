package lti_test

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func TestSystemFiles(t *testing.T) {
	a, b := Rows{{0, 1}, {0, 0}}.Dense(), Rows{{0}, {1}}.Dense()
	sampled := Must(lti.NewContinuous(a, b, 0.5))
	ad, bd := sampled.At(0)
	for text, want := range map[string]*lti.Plant{
		`{"A": [[0, 1], [0, 0]], "B": [0, 1], "Ts": -1}`:                               Must(lti.New(a, b)),
		`{"Ac": [[0, 1], [0, 0]], "Bc": [[0], [1]], "Ts": 0.5}`:                        sampled,
		`{"Ac": [[0, 1], [0, 0]], "Bc": [0, 1], "dt": 0.5, "horizon": 2}`:              Must(lti.NewFinite([]mat.Matrix{ad, ad}, []mat.Matrix{bd, bd})),
		`{"A": [[0, 1], [0, 0]], "B": [0, 1], "horizon": 1.0, "time_axis": "seconds"}`: Must(lti.NewFinite([]mat.Matrix{a}, []mat.Matrix{b})),
		`{"A": 2, "B": [[[3]], [[4]]], "horizon": 2}`:                                  Must(lti.NewFinite([]mat.Matrix{Diagonal(2), Diagonal(2)}, []mat.Matrix{Diagonal(3), Diagonal(4)})),
	} {
		for _, data := range [][]byte{[]byte(text), Must(json.Marshal(want))} {
			var got lti.Plant
			if err := json.Unmarshal(data, &got); err != nil || !reflect.DeepEqual(&got, want) {
				t.Errorf("%s gave another plant, or %v", data, err)
			}
		}
	}
}

func TestDoubtfulSystemFilesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"A": 1}`:                                            "B is missing",
		`{"A": [[1, 0], [1]], "B": 1}`:                        "rows of one length",
		`{"A": [[null]], "B": 1}`:                             "A must be a list of rows of numbers",
		`{"Ac": 1, "Bc": 1}`:                                  "dt is missing",
		`{"A": 1, "B": 1, "Ts": 0}`:                           "may be continuous",
		`{"A": 1, "B": 1, "Ad": 2.7}`:                         "may be continuous",
		`{"A": 1, "B": 1, "horizon": 2.5}`:                    "a whole number",
		`{"A": 1, "B": 1, "horizon": 0}`:                      "must be from 1",
		`{"A": [[0, 1], [0, 0]], "B": [[0, 1]]}`:              "1×2",
		`{"A": 1, "B": 1, "Horizon": 2}`:                      `must be spelt "horizon"`,
		`{"A": [[[1]]], "B": 1}`:                              `needs "horizon"`,
		`{"A": 1, "B": [1, 2], "horizon": 2}`:                 "write it in rows",
		`{"A": 1, "B": 1, "horizon": 2, "time_axis": "last"}`: "only the command",
	} {
		if err := json.Unmarshal([]byte(text), new(lti.Plant)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestPolicyFileWithNegativeFeedback(t *testing.T) {
	var got lti.Policy
	err := json.Unmarshal([]byte(`{"law": "u = -Kx + offset", "K": [1, 2], "offset": [3]}`), &got)
	if want := Must(lti.NewPolicy(Rows{{-1, -2}}.Dense(), []float64{3})); err != nil || !reflect.DeepEqual(&got, want) {
		t.Errorf("got %v and %v, or %v", got.Gain(), got.Offset(), err)
	}
}

// randomSteps returns a matrix for each step, and the same numbers with time first and with time last.
func randomSteps(rng *rand.Rand, steps, rows, cols int) (matrices []mat.Matrix, first, last [][][]float64) {
	cube := func(a, b, c int, at func(i, j, k int) float64) (all [][][]float64) {
		for i := range a {
			m := mat.NewDense(b, c, nil)
			m.Apply(func(j, k int, _ float64) float64 { return at(i, j, k) }, m)
			all = append(all, jsonfile.Rows(m))
		}
		return all
	}
	first = cube(steps, rows, cols, func(int, int, int) float64 { return rng.NormFloat64() })
	for _, m := range first {
		matrices = append(matrices, Rows(m).Dense())
	}
	return matrices, first, cube(rows, cols, steps, func(i, j, t int) float64 { return first[t][i][j] })
}

func TestTimeOnTheLastAxisIsNeverMisread(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	type file = map[string]any
	for size := range 27 {
		n, m, steps := 1+size%3, 1+size/3%3, 1+size/9
		cubes := n == m && m == steps && n > 1
		a, aFirst, aLast := randomSteps(rng, steps, n, n)
		b, bFirst, bLast := randomSteps(rng, steps, n, m)
		for _, c := range []struct {
			file
			loads bool
		}{
			{file{"A": aFirst, "B": bFirst}, !cubes},
			{file{"A": aFirst, "B": bFirst, "time_axis": "first"}, true},
			{file{"A": aFirst, "B": bFirst, "time_axis": "seconds"}, !cubes},
			{file{"A": aLast, "B": bLast}, n*m*steps == 1},
		} {
			c.file["horizon"] = steps
			var got lti.Plant
			err := json.Unmarshal(Must(json.Marshal(c.file)), &got)
			if (err == nil) != c.loads || err == nil && !reflect.DeepEqual(&got, Must(lti.NewFinite(a, b))) || err != nil && !strings.Contains(err.Error(), "permute") {
				t.Errorf("%v gave another plant, or %v", c.file, err)
			}
		}
		for key, value := range (file{"remark": 0, "format": 1, "time_axis": "first"}) {
			err := json.Unmarshal(Must(json.Marshal(file{"K": bFirst, key: value})), new(lti.Policy))
			if (err != nil) != (cubes && key == "remark") {
				t.Errorf("a K of %d×%d×%d with %s gave %v", steps, n, m, key, err)
			}
		}
	}
}
