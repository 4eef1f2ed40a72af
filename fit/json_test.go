package fit_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// reloaded returns what comes back from the JSON of v.
func reloaded[T any](t *testing.T, v any) *T {
	t.Helper()
	out := new(T)
	if err := json.Unmarshal(Must(json.Marshal(v)), out); err != nil {
		t.Fatal(err)
	}
	return out
}

func TestResultsSurviveJSON(t *testing.T) {
	for seed := range uint64(4) {
		rng := Rand(seed)
		p := synthetic(seed, 3, 2, 2+10*int(seed), 0.3).inUnits(factors(rng, 3, 6), factors(rng, 2, 6)).problem()
		affine, crossed := p, p
		affine.Affine, crossed.Cost.CrossTerm = true, true
		for name, c := range map[string]struct {
			method  method
			problem fit.Problem
		}{
			"default": {byDefault, p}, "bayes": {byBayes, p}, "plain": {plain, p}, "affine": {byMode, affine}, "cross term": {byDefault, crossed},
			"horizon": {byDefault, newEpisode(seed, 1+int(seed), each(6), 0.1, seed%2 == 0, true).problem},
		} {
			r := Must(c.method(t.Context(), c.problem))
			r.Extra = map[string]json.RawMessage{"rig": json.RawMessage(`{"serial":7}`)}
			loaded, want := reloaded[fit.Result](t, *r), reflect.ValueOf(*r)
			for i := range want.NumField() {
				if field := want.Type().Field(i); field.IsExported() && !reflect.DeepEqual(reflect.ValueOf(*loaded).Field(i).Interface(), want.Field(i).Interface()) {
					t.Errorf("%s, seed %d: %s has changed", name, seed, field.Name)
				}
			}
			if !reflect.DeepEqual(reloaded[lti.Policy](t, r), r.Policy) || !reflect.DeepEqual(reloaded[lti.Policy](t, r.Policy), r.Policy) ||
				!reflect.DeepEqual(*reloaded[fit.Certificate](t, r.Certificate), r.Certificate) ||
				!reflect.DeepEqual(*reloaded[*fit.Uncertainty](t, r.Uncertainty), r.Uncertainty) {
				t.Errorf("%s, seed %d: a part has changed", name, seed)
			}
			if err := loaded.Verify(t.Context(), reloaded[lti.Plant](t, c.problem.Plant)); errors.Is(err, fit.ErrUnverified) != (name == "plain") || name != "plain" && err != nil {
				t.Errorf("%s, seed %d: %v", name, seed, err)
			}
		}
	}
}

func TestLoadedResultIsAWarmStart(t *testing.T) {
	s := synthetic(1, 4, 2, 40, 0.2)
	earlier := byDefault.certified(t, s.first(30).problem())
	want := kalman(fit.Settings{Backend: fit.BuiltIn, Warm: earlier}).certified(t, s.problem())
	got := kalman(fit.Settings{Backend: fit.BuiltIn, Warm: reloaded[fit.Result](t, earlier)}).certified(t, s.problem())
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got.Policy.Gain(), want.Policy.Gain())
	}
}

func TestVerifyRefusesWhatIsNotProved(t *testing.T) {
	s := synthetic(1, 3, 1, 30, 0.1)
	p := s.problem()
	r := byDefault.certified(t, p)
	nudged := func(m *mat.Dense) *mat.Dense {
		m.Set(0, 0, m.At(0, 0)*(1+1e-5))
		return m
	}
	changed, negated := *r, *reloaded[fit.Result](t, r)
	changed.Policy = Must(lti.NewPolicy(nudged(r.Policy.Gain()), nil))
	for _, m := range []*mat.SymDense{negated.P, negated.Q, negated.R} {
		m.ScaleSym(-1, m) // the equations still hold
	}
	// With a = 2, the gain 0 meets the equations for Q = P = 0.
	var unstable fit.Result
	if err := json.Unmarshal([]byte(`{"K": [[0]], "P": [[0]], "Q": [[0]], "R": [[1]], "stable": true}`), &unstable); err != nil {
		t.Fatal(err)
	}
	for want, err := range map[string]error{
		"plant is another": r.Verify(t.Context(), Must(lti.New(nudged(s.A.Dense()), s.B.Dense()))),
		"has been changed": changed.Verify(t.Context(), p.Plant),
		"is negative":      negated.Verify(t.Context(), p.Plant),
		"not stable":       unstable.Verify(t.Context(), Must(lti.New(Diagonal(2), Diagonal(1)))),
	} {
		if !errors.Is(err, fit.ErrUnverified) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDamagedResultsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`[1]`:                                   "not a JSON object",
		`{}`:                                    "K is missing",
		`{"k": [[1]]}`:                          "K is missing",
		`{"K": [[1, null]]}`:                    "K must be a list of rows of numbers",
		`{"K": [[1], null]}`:                    "K must be",
		`{"K": [["1"]]}`:                        "K must be",
		`{"K": [[1e999]]}`:                      "K must be",
		`{"K": [[1], [1, 2]]}`:                  "rows of one length",
		`{"K": [[1]], "K": [[2]]}`:              "K appears twice",
		`{"K": [[1]], "format": 2}`:             "only format 1",
		`{"K": [[1]], "law": "u = f(x)"}`:       "neither",
		`{"K": [[1]], "offset": [1, 2]}`:        "offset",
		`{"K": [[[1]]], "offset": [[1], [2]]}`:  "offset",
		`{"K": [[[1]], [[1]]], "P": [[[1]]]}`:   "P has 1 steps, but K has 2",
		`{"K": [[1, 1]], "Q": [[1, 2], [0,1]]}`: "not symmetric",
		`{"K": [[1]], "K_low": [[0]]}`:          "K_high",
	} {
		r := fit.Result{Objective: 7}
		err := json.Unmarshal([]byte(text), &r)
		if _, named := errors.AsType[*fit.InputError](err); !named || !strings.Contains(err.Error(), want) || r.Objective != 7 || r.Policy != nil {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestLoadedSummaryGoesOnExactly(t *testing.T) {
	s := synthetic(1, 3, 2, 900, 0.3)
	for _, saved := range []int{0, 5, 300, 700} {
		summary := Must(fit.NewSummary(s.problem().Plant))
		var loaded *fit.Summary
		for row := range s.X {
			if row == saved {
				loaded = reloaded[fit.Summary](t, summary)
			}
			from := row % 600 // the later rows are copies
			if err := summary.Add(s.X[from], s.U[from]); err != nil || loaded != nil && loaded.Add(s.X[from], s.U[from]) != nil {
				t.Fatal(err)
			}
		}
		fitted := func(summary *fit.Summary) *fit.Result {
			return byMode.certified(t, fit.Problem{Plant: s.problem().Plant, Summary: summary})
		}
		if !bytes.Equal(Must(json.Marshal(loaded)), Must(json.Marshal(summary))) || !reflect.DeepEqual(fitted(loaded), fitted(summary)) {
			t.Errorf("saved at row %d, the summary went on differently", saved)
		}
	}
}

// It holds the rows (x, u) = (1, -1) and (2, -1), so least squares gives -3/5. Never edit it.
const summaryFormat1 = `{"format":1,"input_count":1,"stages":[{"factor":[[1,1,-1],[0,0,0],[0,0,0]],"waiting_rows":[[1,2,-1]],
"weight":2,"squared_weight":2,"capped_weight":2,"input_squares":[2],"input_fourths":[2],"row_hashes":["1f","2e"],"row_weights":[1,1]}],"state_count":1}`

func TestStoredSummary(t *testing.T) {
	var summary fit.Summary
	if err := json.Unmarshal([]byte(summaryFormat1), &summary); err != nil {
		t.Fatal(err)
	}
	r := Must(plain(t.Context(), fit.Problem{Plant: Must(lti.New(Diagonal(1), Diagonal(1))), Summary: &summary, Ridge: &fit.Ridge{}}))
	if RelativeError(r.Policy.Gain(), Diagonal(-0.6)) > 1e-12 || r.EffectiveRows != 2 {
		t.Errorf("got %v from %v rows", r.Policy.Gain(), r.EffectiveRows)
	}
	for _, change := range [][2]string{
		{`"format":1`, `"format":2`}, {`"format":1,`, ``}, {`"state_count":1`, `"state_count":2`}, {`[1,2,-1]`, `[1,null,-1]`},
		{`"weight":2`, `"weight":3`}, {`"input_squares":[2]`, `"input_squares":[-2]`}, {`"1f"`, `"x"`}, {`[0,0,0]]`, `[1,0,0]]`},
	} {
		if json.Unmarshal([]byte(strings.Replace(summaryFormat1, change[0], change[1], 1)), new(fit.Summary)) == nil {
			t.Errorf("took %s for %s", change[1], change[0])
		}
	}
}

func FuzzJSON(f *testing.F) {
	f.Add(summaryFormat1)
	f.Add(`{"K": [[-1.6]], "offset": [1], "P": [[4]], "Q": [[1]], "R": [[1]], "warnings": ["a"], "unexcited_states": ["x1"], "A": [[2]], "B": [[1]]}`)
	f.Add(`{"K": [[[1]]], "P": [[[1]]], "Q": [[[1]]], "R": [[[1]]], "P_terminal": [[1]], "Ac": [[2]], "Bc": [[1]], "dt": 1, "horizon": 1}`)
	f.Fuzz(func(t *testing.T, text string) {
		var (
			result fit.Result
			plant  lti.Plant
		)
		for _, v := range []json.Unmarshaler{&result, &plant, new(fit.Summary)} {
			if v.UnmarshalJSON([]byte(text)) != nil || strings.TrimSpace(text) == "null" {
				continue
			}
			if saved, err := json.Marshal(v); err != nil || v.UnmarshalJSON(saved) != nil {
				t.Errorf("a %T that was loaded cannot be saved and loaded again: %v", v, err)
			}
		}
		_ = result.Verify(t.Context(), &plant) // it must not panic
	})
}
