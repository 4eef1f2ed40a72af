package main

import (
	"math"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

const cart = `"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "Q": [[4, 0], [0, 1]], "R": 2, "W": [[1, 0], [0, 1]]`

func TestCheck(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"A": 2, "B": 1}`, "yes.json": `{"K": -1.7}`, "no.json": `{"K": [[-1.2]]}`})
	if r := answer[reply](t, "check --system s.json --policy yes.json"); !r.Optimal || math.Abs(2*r.P[0][0]/(r.R[0][0]+r.P[0][0])-1.7) > 1e-6 {
		t.Errorf("got %+v", r)
	}
	if r := answer[reply](t, "check --system s.json --policy no.json"); r.Optimal || !r.Stable || r.Q != nil {
		t.Errorf("got %+v", r)
	}
	if text := succeed(t, "check --system s.json --policy no.json --tolerance 0.3"); !strings.HasPrefix(text, "Optimal") {
		t.Errorf("got %s", text)
	}
}

func TestProblemFlags(t *testing.T) {
	workspace(t, map[string]string{
		"s.json":       "{" + cart + "}",
		"bounds.json":  `{"lower": [[null, -1.5]], "upper": [[-1, -1.5]]}`,
		"prior.json":   `{"K": [-3, -4]}`,
		"weighted.csv": "x1,x2,u1,w\n1,0,-1,3\n1,0,-5,1\n0,1,-2,1\n1,0,-1.5,0\n",
		"offset.csv":   "x1,x2,u1\n5,0,0\n6,0,-1\n5,1,-2\n4,0,1\n6,1,-3\n",
	})
	succeed(t, "simulate --system s.json --steps 30 -o d.csv")
	const fit = "fit --system s.json --demos d.csv "
	near := func(name string, got, want Rows) {
		t.Helper()
		if RelativeError(got.Dense(), want.Dense()) > 1e-3 {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	if k := answer[reply](t, fit+"--bounds bounds.json").K[0]; k[0] > -1+1e-6 || math.Abs(k[1]+1.5) > 1e-6 {
		t.Errorf("bounds: got %v", k)
	}
	near("known R", answer[reply](t, fit+"--ridge 0 --diagonal-q --known-r s.json").Q, Rows{{4, 0}, {0, 1}})
	near("guess", answer[reply](t, fit+"--guess s.json --guess-weight 1e6").Q, Rows{{4, 0}, {0, 1}})
	near("prior", answer[reply](t, fit+"--method plain --ridge 1e9 --prior prior.json").K, Rows{{-3, -4}})
	const weighted = "fit --system s.json --demos weighted.csv --method plain --ridge 0 --weight-column w "
	near("weighted mean", answer[reply](t, weighted).K, Rows{{-2, -2}})
	near("weighted median", answer[reply](t, weighted+"--loss l1").K, Rows{{-1, -2}})
	near("lasso", answer[reply](t, weighted+"--lasso 16 --input-weights 2").K, Rows{{-1, 0}})

	affine := answer[struct {
		Offset []float64
		Point  struct{ X []float64 } `json:"operating_point"`
	}](t, "fit --system s.json --demos offset.csv --affine --cross-term --ridge 0")
	near("affine", Rows{append(affine.Offset, affine.Point.X...)}, Rows{{5, 5, 0}})
}

func TestHorizon(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"horizon": 8, ` + cart + "}", "late.csv": "t,x1,x2,u1\n8,1,1,1\n"})
	type schedule struct{ K, P []Rows }
	want := answer[schedule](t, "lqr --system s.json -o best.json")
	succeed(t, "simulate --system s.json --runs 3 -o d.csv")
	got := answer[schedule](t, "fit --system s.json --demos d.csv --ridge 0 -o ours.json")
	for step, k := range want.K {
		if e := RelativeError(got.K[step].Dense(), k.Dense()); e > 1e-3 || len(got.P) != 8 {
			t.Errorf("step %d: error %g", step, e)
		}
	}
	cost := func(policy string) float64 {
		return *answer[reply](t, "eval --system s.json --demos d.csv --policy "+policy).Cost
	}
	if ratio := cost("ours.json") / cost("best.json"); math.Abs(ratio-1) > 1e-6 {
		t.Errorf("cost over optimal %v", ratio)
	}
	if code, _, stderr := lqrfit(t, "fit --system s.json --demos late.csv"); code != exitNoAnswer || !strings.Contains(stderr, "from 0 to 7") {
		t.Errorf("exit %d with %q", code, stderr)
	}
}

func TestBayes(t *testing.T) {
	workspace(t, nil)
	type bars struct {
		K    Rows
		Low  Rows `json:"K_low"`
		High Rows `json:"K_high"`
	}
	mean := answer[bars](t, fitAircraft+" --method bayes --typical-states 10,10,1,5")
	if !(mean.Low[0][2] < mean.K[0][2] && mean.K[0][2] < mean.High[0][2]) {
		t.Errorf("got %+v", mean)
	}
	if mode := answer[bars](t, fitAircraft+" --method bayes --mode"); mode.Low != nil || len(mode.K) != 2 {
		t.Errorf("mode: got %+v", mode)
	}
	if code, _, stderr := lqrfit(t, fitAircraft+" --method bayes --loss l1"); code != exitNoAnswer || !strings.Contains(stderr, "L1 with the Bayesian method") {
		t.Errorf("exit %d with %q", code, stderr)
	}
}
