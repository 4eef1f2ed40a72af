package files

import (
	"context"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// decode holds every key that any kind of file has.
func decode(text string) (object, error) {
	q := request{keys: slices.Concat(systemRequest.keys, policyRequest.keys, boundsRequest.keys), main: systemRequest.main, limit: maxBytes}
	return q.decode(context.Background(), strings.NewReader(text), 0)
}

func systemFrom(text string) (s *System, warnings string, err error) {
	o, err := decode(text)
	if err == nil {
		s, err = parseSystem("s.json", o, func(text string) { warnings += text })
	}
	return s, warnings, err
}

var systemForms = []struct {
	text string
	a, b testkit.Rows // at the last step
}{
	{"\ufeff{\"A\": 2,\r\n\"B\": 3}", testkit.Rows{{2}}, testkit.Rows{{3}}},
	{`{"A": 2, "B": 3}`, testkit.Rows{{2}}, testkit.Rows{{3}}},
	{`{"A": [2], "B": [3, 4], "inputs": ["a", "b"], "states": "x"}`, testkit.Rows{{2}}, testkit.Rows{{3, 4}}},
	{`{"A": [[1, 2], [3, 4]], "B": [5, 6], "name": "n", "C": [1, 0], "notes": {"by": []}}`, testkit.Rows{{1, 2}, {3, 4}}, testkit.Rows{{5}, {6}}},
	{`{"Ac": [[0, 1], [0, 0]], "Bc": [0, 1], "dt": 2}`, testkit.Rows{{1, 2}, {0, 1}}, testkit.Rows{{2}, {2}}},
	{`{"horizon": 2, "A": [1, 2], "B": [3, 4]}`, testkit.Rows{{2}}, testkit.Rows{{4}}},
	{`{"horizon": 2, "A": [[[1]], [[2]]], "B": [[3, 4]]}`, testkit.Rows{{2}}, testkit.Rows{{3, 4}}},
	{`{"horizon": 3, "A": [[1, 2], [3, 4]], "B": [[1, 2], [3, 4], [5, 6]]}`, testkit.Rows{{1, 2}, {3, 4}}, testkit.Rows{{5}, {6}}},
	{`{"horizon": 2, "A": [[1, 2], [3, 4]], "B": [[1, 2], [3, 4]]}`, testkit.Rows{{1, 2}, {3, 4}}, testkit.Rows{{1, 2}, {3, 4}}},
}

func TestSystemForms(t *testing.T) {
	for _, c := range systemForms {
		s, warnings, err := systemFrom(c.text)
		if err != nil || warnings != "" {
			t.Errorf("%s: %v %s", c.text, err, warnings)
			continue
		}
		if a, b := s.Plant.At(max(0, s.Plant.Horizon()-1)); testkit.RelativeError(a, c.a.Dense())+testkit.RelativeError(b, c.b.Dense()) > 1e-14 {
			t.Errorf("%s: got %v and %v", c.text, a, b)
		}
	}
}

func TestSystemFaults(t *testing.T) {
	for text, want := range map[string]string{
		``:                                  "empty",
		`[1]`:                               "expected a JSON object",
		`{"A": 1, "B": [1`:                  "ends in the middle",
		`{"A": 1, "B": 1} {}`:               "text follows",
		"{\"A\": 1,\n\"B\": [NaN]}":         "line 2: NaN",
		`{"A": 1, "B": -Infinity}`:          "Infinity cannot",
		`{"A": 1e999, "B": 1}`:              "too large",
		`{"A": 1, "B": 1, "A": 2}`:          `"A" appears twice`,
		`{"A": [[1, 2], [3]], "B": [1, 1]}`: "1 entries in row 2",
		`{"A": [[1, null], [3, 4]], "B": [1, 1]}`:   "MATLAB writes NaN",
		`{"A": [["1"]], "B": 1}`:                    `the text "1"`,
		`{"A": [[1, 2], [3, 4]], "B": [[1, 2]]}`:    "B is 1×2, but must have 2 rows",
		`{"A": [[[1]], [[2]]], "B": 1}`:             `needs "horizon"`,
		`{"A": [[[1]]], "B": 1, "horizon": 2}`:      "has 1 steps",
		`{"A": 1, "B": 1, "horizon": 1e9}`:          "from 1 to 100000",
		`{"A": 1, "b": 1}`:                          `did you mean "B"?`,
		`{"Ac": 1, "Bc": 1, "ts": 0.1}`:             `did you mean "dt"?`,
		`{"A": 1, "B": 1, "horizno": 5}`:            `did you mean "horizon"?`,
		`{"A": 1, "B": 1, "state": ["x"]}`:          `did you mean "states"?`,
		`{"A": 1, "B": 1, "Ac": 1}`:                 "not both",
		`{"A": 1, "B": 1, "states": ["u1"]}`:        "used twice",
		`{"A": ` + strings.Repeat("[", 1e6):         "nested deeper",
		`{"A": "` + strings.Repeat("x", maxBytes+1): "larger than the limit",
	} {
		_, got, err := systemFrom(text)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%.60s: got %q, want %q", text, got, want)
		}
	}
}

func TestBounds(t *testing.T) {
	parse := func(text string) ([2][][]float64, error) {
		sides, err := parseBounds(testkit.Must(decode(text)), 1, 2, func(string) {})
		return [2][][]float64{jsonfile.Rows(sides[0]), jsonfile.Rows(sides[1])}, err
	}
	if got, err := parse(`{"upper": [null, 3]}`); err != nil || !reflect.DeepEqual(got, [2][][]float64{nil, {{math.Inf(1), 3}}}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := parse(`{"lower": [0, 0], "uper": [1, 1]}`); err == nil {
		t.Error("ignored a mistyped bound")
	}
}

// Files of format 1 are in users' hands, so this one must stay readable as it is.
func TestReadsFormat1(t *testing.T) {
	s, _, _ := systemFrom(`{"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "states": ["position", "speed"], "inputs": "force"}`)
	policy := testkit.Must(ReadPolicy(filepath.Join("testdata", "format1.json"), s))
	if k := policy.Gain(); math.Abs(k.At(0, 0)+1)+math.Abs(k.At(0, 1)+2)+math.Abs(policy.Offset()[0]-5) > 1e-4 {
		t.Errorf("K = %v, offset = %v", k, policy.Offset())
	}
	for text, want := range map[string]string{
		`{"format": 2, "K": [1, 2]}`:                     "only format 1",
		`{"K": [1, 2], "states": ["speed", "position"]}`: `"speed" is number 1`,
		`{"K": [1, 2], "ofset": 1}`:                      `did you mean "offset"?`,
	} {
		if _, err := s.parsePolicy(testkit.Must(decode(text)), s.warn); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// Whatever is accepted must be a plant that can be written and read again.
func FuzzSystem(f *testing.F) {
	for _, c := range systemForms {
		f.Add(c.text)
	}
	f.Add(`{"A": 1, "B": 1, "Q": 1, "R": 1, "S": 0.5, "W": 2, "K": -1, "offset": 2, "lower": null, "upper": [[1]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		s, _, err := systemFrom(text)
		if err != nil {
			return
		}
		n, m := s.Plant.Dims()
		_, _ = s.Cost() // these may refuse, but must not panic
		_, _ = s.Disturbance()
		_, _ = s.parsePolicy(s.fields, s.warn)
		_, _ = parseBounds(s.fields, m, n, func(string) {})
		a, b := s.Plant.At(0)
		var written strings.Builder
		if err := jsonfile.Encode(&written, map[string]any{"A": jsonfile.Rows(a), "B": jsonfile.Rows(b), "states": s.States, "inputs": s.Inputs}); err != nil {
			t.Fatal(err)
		}
		again, _, err := systemFrom(written.String())
		if err != nil {
			t.Fatal(err)
		}
		if a2, b2 := again.Plant.At(0); !reflect.DeepEqual(jsonfile.Rows(a2), jsonfile.Rows(a)) || !reflect.DeepEqual(jsonfile.Rows(b2), jsonfile.Rows(b)) || !reflect.DeepEqual(again.States, s.States) {
			t.Errorf("%q changed on the way through", text)
		}
	})
}
