package fit_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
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
		affine, crossed, sparse := p, p, p
		sparse.Bounds = zeroAt(2, 3, 0, 1)
		affine.Affine, crossed.Cost.CrossTerm = true, true
		for name, c := range map[string]struct {
			method  method
			problem fit.Problem
		}{
			"default": {byDefault, p}, "bayes": {byBayes, p}, "plain": {plain, p}, "affine": {byMode, affine}, "cross term": {byDefault, crossed},
			"bounds":  {byMode, sparse},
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

// zeroAt returns the bounds that fix one entry of an m×n gain at zero.
func zeroAt(m, n, i, j int) fit.Bounds {
	bound := func(sign int) *mat.Dense {
		b := mat.NewDense(m, n, slices.Repeat([]float64{math.Inf(sign)}, m*n))
		b.Set(i, j, 0)
		return b
	}
	return fit.Bounds{Lower: bound(-1), Upper: bound(1)}
}

// holder is a user's struct. Passed by value, its fields have no address.
type holder struct {
	Result  fit.Result
	Summary fit.Summary
	Verdict fit.Verdict
	Policy  lti.Policy
	Plant   lti.Plant
	Results map[string]*fit.Result
}

func TestValuesSurviveInAStruct(t *testing.T) {
	s := synthetic(1, 3, 1, 30, 0.1)
	p := s.problem()
	r, summary := byMode.certified(t, p), Must(fit.NewSummary(p.Plant))
	if err := summary.Add(s.X[0], s.U[0]); err != nil {
		t.Fatal(err)
	}
	inf := math.Inf(1)
	unlimited := fit.Result{Policy: r.Policy, SpectralRadius: inf, Residual: inf, Objective: inf, Iterations: 3}
	for name, want := range map[string]holder{
		"zero":     {},
		"full":     {*r, *summary, *Must(fit.Check(t.Context(), p.Plant, r.Policy.Gain(), nil)), *r.Policy, *p.Plant, map[string]*fit.Result{"a": r, "b": nil}},
		"infinite": {Result: unlimited, Verdict: fit.Verdict{Reason: "it is unstable", SpectralRadius: inf}},
	} {
		got := reloaded[holder](t, want)
		if !bytes.Equal(Must(json.Marshal(&got.Summary)), Must(json.Marshal(&want.Summary))) {
			t.Errorf("%s: the summary has changed", name)
		}
		got.Summary = want.Summary // its scratch space differs
		if !reflect.DeepEqual(*got, want) {
			t.Errorf("%s: got %+v, want %+v", name, *got, want)
		}
	}
}

func TestResultsThatWouldNotLoadAreNotSaved(t *testing.T) {
	r := Must(byDefault(t.Context(), newEpisode(1, 3, each(6), 0.1, false, false).problem))
	for want, spoil := range map[string]func(*fit.Result){
		"the policy is missing":      func(r *fit.Result) { r.Policy = nil },
		"but K is for a horizon":     func(r *fit.Result) { r.Stages = r.Stages[:2] },
		"Q must be given at every":   func(r *fit.Result) { r.Stages[1].Q = nil },
		"P_terminal is empty":        func(r *fit.Result) { r.Terminal = new(mat.SymDense) },
		"objective holds NaN":        func(r *fit.Result) { r.Objective = math.NaN() },
		"P holds NaN":                func(r *fit.Result) { r.Stages[1].P.SetSym(0, 0, math.Inf(1)) },
		`for "rig" that is not JSON`: func(r *fit.Result) { r.Extra = map[string]json.RawMessage{"rig": []byte("{")} },
		"belongs to a field":         func(r *fit.Result) { r.Extra = map[string]json.RawMessage{"K": []byte("1")} },
	} {
		spoilt := reloaded[fit.Result](t, r)
		spoil(spoilt)
		if err := spoilt.WriteJSON(io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTruncatedFilesAreRefused(t *testing.T) {
	saved := Must(json.Marshal(byMode.certified(t, synthetic(1, 2, 1, 9, 0.1).problem())))
	for end := range saved {
		if err := new(fit.Result).UnmarshalJSON(saved[:end]); err == nil || !strings.Contains(err.Error(), "cut short") {
			t.Fatalf("%s: got %v", saved[:end], err)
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

func TestVerifyRefusesAChangedOffsetOrShape(t *testing.T) {
	p := synthetic(1, 3, 1, 30, 0.1).problem()
	p.Affine = true
	r := byMode.certified(t, p)
	moved := *r
	moved.Policy = Must(lti.NewPolicy(r.Policy.Gain(), []float64{1.001 * r.Policy.Offset()[0]}))
	a, b := p.Plant.At(0)
	for want, err := range map[string]error{
		"its offset":               moved.Verify(t.Context(), p.Plant),
		"K is 1×3, but must be":    r.Verify(t.Context(), Must(lti.New(Diagonal(2), Diagonal(1)))),
		"plant has a horizon of 1": r.Verify(t.Context(), Must(lti.NewFinite([]mat.Matrix{a}, []mat.Matrix{b}))),
		"the policy is missing":    new(fit.Result).Verify(t.Context(), p.Plant),
	} {
		if !errors.Is(err, fit.ErrUnverified) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// On these plants, a gain or a cost that is well off can still meet the Riccati equation to its tolerance.
func TestVerifyOnHardPlants(t *testing.T) {
	NeedShared(t)
	for _, name := range []string{
		"plants/ammonia_reactor", "plants/underwater_servo", "reported/barely_controllable", "reported/stiff_collinear", "reported/stiff_motor_long_step",
	} {
		plant := &Records[lti.Plant](t, Shared(t, name+".json"))[0]
		a, b := plant.At(0)
		n, m := plant.Dims()
		s := scenario{A: rowsOf(a), B: rowsOf(b), Q: rowsOf(identity(n, 1)), R: rowsOf(identity(m, 1))}
		r := reloaded[fit.Result](t, Must(byMode(t.Context(), s.imitating(1, rowsOf(s.optimalGain()), 2*n).problem())))
		if err := r.Verify(t.Context(), plant); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		for entry := range m * n {
			changed, k := *r, r.Policy.Gain()
			k.RawMatrix().Data[entry] *= 1.01
			changed.Policy = Must(lti.NewPolicy(k, nil))
			if matters := RelativeError(k, r.Policy.Gain()) > 1e-4; matters && changed.Verify(t.Context(), plant) == nil {
				t.Errorf("%s: took a change of 1%% in entry %d of K", name, entry)
			}
		}
		r.R.ScaleSym(1.1, r.R)
		if r.Verify(t.Context(), plant) == nil {
			t.Errorf("%s: took a change of 10%% in R", name)
		}
	}
}

func TestDamagedResultsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		`[1]`:                                   "not a JSON object",
		`{}`:                                    "K is missing",
		`{"k": [[1]]}`:                          `must be spelt "K"`,
		`{"K": [[1, null]]}`:                    "K must be a list of rows of numbers",
		`{"K": [[1], null]}`:                    "K must be",
		`{"K": [["1"]]}`:                        "K must be",
		`{"K": [[1e999]]}`:                      "K must be",
		`{"K": [[1], [1, 2]]}`:                  "rows of one length",
		`{"K": [[1]], "K": [[2]]}`:              `the key "K" twice`,
		`{"K": [[1]], "format": 2}`:             "only format 1",
		`{"K": [[1]], "law": "u = f(x)"}`:       "neither",
		`{"K": [[1]], "offset": [1, 2]}`:        "offset",
		`{"K": [[[1]]], "offset": [[1], [2]]}`:  "offset",
		`{"K": [[[1]], [[1]]], "P": [[[1]]]}`:   "P is for a horizon of 1, but K is for a horizon of 2",
		`{"K": [[1, 1]], "Q": [[1, 2], [0,1]]}`: "not symmetric",
		`{"K": [[1]], "K_low": [[0]]}`:          "K_high",
		`{"K": [[1]], "Offset": [1]}`:           `must be spelt "offset"`,
		`{"K": [[1]], "law": "u = Kx + offset", "offset": null}`:              "offset is missing",
		`{"K": [[[1]]], "time_axis": "last"}`:                                 "only the command",
		`{"K": [[1]], "Q": [[1, 0], [0, 1]]}`:                                 "Q is 2×2, but must be 1×1",
		`{"K": [[1]], "rms_error": [1, 2]}`:                                   "rms_error has 2 entries",
		`{"K": [[1]], "operating_point": {"x": [1]}}`:                         "operating_point must have",
		`{"K": [[1]], "operating_point": {"x": [null], "u": [1]}}`:            "operating_point must be",
		`{"K": [[1]], "warnings": [null]}`:                                    "warnings must be a list of texts",
		`{"K": [[1]], "warnings": ["a", "b"], "warning_kinds": ["poor fit"]}`: "warning_kinds has 1",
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

func TestSummariesOfExtremeRowsLoad(t *testing.T) {
	plant := synthetic(1, 2, 1, 1, 0).problem().Plant
	for seed := range uint64(300) {
		rng, summary := Rand(seed), Must(fit.NewSummary(plant))
		for range 1 + rng.IntN(40) {
			keep := []float64{1, 1, 1, 1, 0.5, 1e-100, 1e-160, 0}[rng.IntN(8)]
			if keep < 1 && summary.Forget(keep) != nil || summary.AddAt(0, factors(rng, 1, 50)[0]*keep, factors(rng, 2, 50), factors(rng, 1, 50)) != nil {
				t.Fatal("a row was refused")
			}
		}
		if !bytes.Equal(Must(json.Marshal(reloaded[fit.Summary](t, summary))), Must(json.Marshal(summary))) {
			t.Errorf("seed %d: the summary has changed", seed)
		}
	}
}

func TestSummarySuitsOnlyItsOwnSize(t *testing.T) {
	one := []mat.Matrix{Diagonal(1), Diagonal(1)}
	summary := reloaded[fit.Summary](t, json.RawMessage(summaryFormat1))
	if err := summary.Suits(Must(lti.New(one[0], one[0]))); err != nil {
		t.Error(err)
	}
	for _, other := range []*lti.Plant{nil, Must(lti.New(Diagonal(1, 1), Diagonal(1, 1))), Must(lti.NewFinite(one, one))} {
		if summary.Suits(other) == nil {
			t.Errorf("it suits %v", other)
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
		{`"squared_weight":2`, `"squared_weight":null`}, {`"capped_weight":2,`, ``}, {`[1,2,-1]`, `[1,2e200,-1]`},
		{`"state_count":1`, `"state_count":9223372036854775807`},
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
