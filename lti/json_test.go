package lti_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func TestSystemFiles(t *testing.T) {
	a, b := Rows{{0, 1}, {0, 0}}.Dense(), Rows{{0}, {1}}.Dense()
	sampled := Must(lti.NewContinuous(a, b, 0.5))
	ad, bd := sampled.At(0)
	for text, want := range map[string]*lti.Plant{
		`{"A": [[0, 1], [0, 0]], "B": [0, 1], "Ts": -1}`:                  Must(lti.New(a, b)),
		`{"Ac": [[0, 1], [0, 0]], "Bc": [[0], [1]], "Ts": 0.5}`:           sampled,
		`{"Ac": [[0, 1], [0, 0]], "Bc": [0, 1], "dt": 0.5, "horizon": 2}`: Must(lti.NewFinite([]mat.Matrix{ad, ad}, []mat.Matrix{bd, bd})),
		`{"A": 2, "B": [[[3]], [[4]]], "horizon": 2}`:                     Must(lti.NewFinite([]mat.Matrix{Diagonal(2), Diagonal(2)}, []mat.Matrix{Diagonal(3), Diagonal(4)})),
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
